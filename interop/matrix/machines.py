"""Where drivers run: on this kernel or in a User-mode Linux guest, each with two links."""

import ctypes
import fcntl
import os
import socket
import struct
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from hosts import Host, Process

LINKS = (0, 1)
MODULES = [
    "lib/crc-ccitt",
    "net/ipv6/ipv6",
    "net/ipv4/udp_tunnel",
    "net/ipv6/ip6_udp_tunnel",
    "crypto/hmac",
    "net/sctp/sctp",
]
COMMAND_LOOP = 'echo "exit 0"; while read -r command; do $command 2>&1; echo "exit $?"; done'


def address(end: int, link: int, ip_version: int = 4) -> str:
    return f"10.0.{link}.{end + 1}" if ip_version == 4 else f"fd00:{link + 1}::{end + 1}"


class Machine:
    """Runs one command at a time, which reads from and prints to `shell`."""

    def __init__(self, shell: Process, end: int, links: dict[str, int]) -> None:
        self.shell = shell
        self.descriptors = list(links.values())
        self.expect_exit()
        for link, name in enumerate(links):
            self.run(f"ip address add {address(end, link)}/24 dev {name}")
            self.run(f"ip address add {address(end, link, 6)}/64 dev {name} nodad")
            self.run(f"ip link set {name} up")

    def start(self, command: str) -> None:
        self.shell.out.forget()
        self.shell.type(command)

    def expect_exit(self, status: int = 0) -> None:
        if (actual := int(self.shell.out.expect(r"^exit (\d+)\r?\n")[0])) != status:
            raise AssertionError(f"the exit status was {actual}, not {status}")

    def run(self, command: str) -> None:
        self.start(command)
        self.expect_exit()


def open_tap(host: Host, name: str) -> int:
    clone_newnet, tunsetiff, iff_tap, iff_no_pi = 0x40000000, 0x400454CA, 0x2, 0x1000

    def inside() -> int:
        with open(f"/proc/{host.pid}/ns/net") as space:
            if ctypes.CDLL(None, use_errno=True).setns(space.fileno(), clone_newnet) != 0:
                raise OSError(ctypes.get_errno(), "setns")
        tap = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(tap, tunsetiff, struct.pack("16sH22x", name.encode(), iff_tap | iff_no_pi))
        return tap

    # Entering a namespace moves only the calling thread.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(inside).result()


def native(stack: ExitStack, end: int) -> Machine:
    host = Host(stack)
    taps = {f"link{link}": open_tap(host, f"link{link}") for link in LINKS}
    for tap in taps.values():
        stack.callback(os.close, tap)
    return Machine(host.start("sh", "-c", COMMAND_LOOP), end, taps)


def guest(stack: ExitStack, end: int, udp_port: int = 0) -> Machine:
    """Its root is the host's, read-only. Its kernel has SCTP, also on `udp_port` unless 0."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    init = folder / "init"
    init.write_text(
        f"""#!/bin/sh -e
        export PATH=/usr/sbin:/usr/bin:/sbin:/bin
        mount -t proc proc /proc
        mount -t tmpfs tmpfs /mnt
        export TMPDIR=/mnt
        stty -echo -onlcr
        cd /usr/lib/uml/modules/"$(uname -r)"/kernel
        for module in {" ".join(MODULES)}; do insmod $module.ko; done
        for extension in reconf intl auth addip; do
          echo 1 >/proc/sys/net/sctp/${{extension}}_enable
        done
        ip link set lo up
        echo {udp_port} >/proc/sys/net/sctp/udp_port
        set +e
        {COMMAND_LOOP}
        """
    )
    init.chmod(0o755)
    pairs = [socket.socketpair(type=socket.SOCK_SEQPACKET) for _ in LINKS]
    near, far = ([stack.enter_context(pair[side]).fileno() for pair in pairs] for side in (0, 1))
    shell = Host(stack).start(
        *"linux.uml mem=256M rootfstype=hostfs ro quiet con=null con0=fd:0,fd:1".split(),
        f"init={init}",
        f"uml_dir={folder}",
        *(f"vec{link}:transport=fd,fd={fd}" for link, fd in enumerate(far)),
        pass_fds=far,
    )
    return Machine(shell, end, {f"vec{link}": fd for link, fd in enumerate(near)})
