"""Compares our usrsctp.h and libusrsctp.so.2 with the system's.

What is compared is read from the system's header each time, so nothing in it can be missed.
usage: abi_test.py COMPILER OUR_HEADER OUR_LIBRARY SYSTEM_HEADER SYSTEM_LIBRARY [unittest options]
"""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

COMPILER, OUR_HEADER, OUR_LIBRARY, SYSTEM_HEADER, SYSTEM_LIBRARY = sys.argv[1:6]

# Upstream declares the first three and forgets to define them, and has added the others since.
ADDED_FUNCTIONS = {
    "usrsctp_sysctl_set_sctp_multiple_asconfs",
    "usrsctp_sysctl_get_sctp_sendall_limit",
    "usrsctp_sysctl_set_sctp_sendall_limit",
    "usrsctp_sysctl_get_sctp_ootb_with_zero_cksum",
    "usrsctp_sysctl_set_sctp_ootb_with_zero_cksum",
}

PROLOGUE = """
#include <cstddef>
#include <cstdio>
#include <typeinfo>
#define TYPE(x) typeid(x).name()
#define CONSTANT(name) printf(#name " %lld %s\\n", (long long)(name), TYPE(name));
#define FUNCTION(name) printf(#name " %s\\n", TYPE(decltype(name)));
#define RECORD(name) printf(#name " %zu %zu\\n", sizeof(name), alignof(name));
#define FIELD(name, field) \\
  printf(#name "." #field " %zu %s\\n", offsetof(name, field), TYPE(decltype(name::field)*));
#define MACRO(name) { \\
    unsigned long long digest = 0; \\
    for (unsigned x = 0; x < 0x10000; ++x) digest = (digest * 31 + name(x)) * 31 + name(x << 16); \\
    printf(#name " %llu\\n", digest); }
"""


def run(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def own_text(header: str) -> str:
    """The header after preprocessing, with its #define lines, without what it includes."""
    lines = []
    inside = False
    for line in run(COMPILER, "-x", "c", "-E", "-dD", "-DSCTP_DEBUG", header).splitlines():
        if marker := re.match(r'# \d+ "(.*)"', line):
            inside = marker[1] == header
        elif inside:
            lines.append(line)
    return "\n".join(lines)


def code_of(text: str) -> str:
    return re.sub(r"^#.*", "", text, flags=re.M)


def functions(text: str) -> set[str]:
    return set(re.findall(r"\b(usrsctp_\w+)\s*\(", code_of(text)))


def probes(text: str) -> list[str]:
    """A line of C++ for each fact that the header states."""
    found = [f"FUNCTION({name})" for name in sorted(functions(text))]
    gone = set(re.findall(r"^#undef (\w+)", text, re.M))
    for name, arguments in re.findall(r"^#define (\w+)(\(\w+\))? +\S", text, re.M):
        if name not in gone and not name.endswith("_DECL"):
            found.append(f"{'MACRO' if arguments else 'CONSTANT'}({name})")
    found += [f"RECORD({name})" for name in re.findall(r"typedef [^;]* (\w+);", code_of(text))]

    enclosing: list[str] = []
    pattern = r"(?:struct|union)\s+(\w+)\s*\{|(\})|(\w+)\s*(?:\[\w*\])?\s*;"
    for opened, closed, field in re.findall(pattern, code_of(text)):
        if opened:
            enclosing.append(opened)
            found.append(f"RECORD({'::'.join(enclosing)})")
        elif closed:
            enclosing.pop()
        elif enclosing:
            found.append(f"FIELD({'::'.join(enclosing)}, {field})")
    return found


def facts(header: str, lines: list[str]) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "facts.cc"), str(Path(folder, "facts"))
        source.write_text("\n".join([PROLOGUE, "int main() {", *lines, "}"]))
        run(COMPILER, "-w", "-DSCTP_DEBUG", "-include", header, str(source), "-o", program)
        return dict(line.split(" ", 1) for line in run(program).splitlines())


def exports(library: str) -> set[str]:
    return {line.split()[-1] for line in run("nm", "-D", "--defined-only", library).splitlines()}


class AbiTest(unittest.TestCase):
    maxDiff = None

    def test_every_constant_size_offset_and_type_is_the_same(self) -> None:
        lines = probes(own_text(SYSTEM_HEADER))
        ours, theirs = facts(OUR_HEADER, lines), facts(SYSTEM_HEADER, lines)
        self.assertGreater(len(theirs), 800)
        # Later releases took the first reserved words for two counters.
        reserved = theirs.pop("sctpstat.sctps_reserved").split()[0]
        del ours["sctpstat.sctps_reserved"]
        self.assertEqual(ours, theirs)
        if "sctpstat.sctps_recvzerocrc" not in theirs:
            added = facts(OUR_HEADER, ["FIELD(sctpstat, sctps_recvzerocrc)"])
            self.assertEqual(added["sctpstat.sctps_recvzerocrc"].split()[0], reserved)

    def test_the_library_exports_what_the_header_declares_and_nothing_else(self) -> None:
        self.assertEqual(exports(OUR_LIBRARY), functions(own_text(OUR_HEADER)))

    def test_the_exports_are_upstreams_public_ones_and_its_later_additions(self) -> None:
        public = {name for name in exports(SYSTEM_LIBRARY) if name.startswith("usrsctp_")}
        self.assertEqual(exports(OUR_LIBRARY), public | ADDED_FUNCTIONS)

    def test_the_soname_is_upstreams(self) -> None:
        self.assertIn("soname: [libusrsctp.so.2]", run("readelf", "-d", OUR_LIBRARY))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[6:])
