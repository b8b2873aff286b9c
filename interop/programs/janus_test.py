"""Debian's Janus server on Plait, with headless Chromium, and so dcSCTP, as its client."""

import json
import os
import re
import signal
import unittest
from functools import partial
from pathlib import Path

from cases import NetworkCase, expect_equal
from drop_in import PLAIT, SERVER, Site, packaged_files, sites
from hosts import Process

PAGE = Path(__file__).resolve().with_name("janus_client.html")
KINDS = ["reliable", "unordered", "unreliable", "timed"]
SESSIONS = 2
WEBSOCKET_PORT = 8188


def start_janus(site: Site) -> Process:
    """With only the echo plugin and the WebSocket transport, and no STUN server."""
    modules = {file.name: file for file in packaged_files("janus")}
    for kind, name in ("plugins", "libjanus_echotest.so"), ("transports", "libjanus_websockets.so"):
        (site.folder / kind).mkdir()
        (site.folder / kind / name).symlink_to(modules[name])
    (site.folder / "janus.jcfg").write_text(
        f"""general: {{
          plugins_folder = "{site.folder}/plugins"
          transports_folder = "{site.folder}/transports"
          loggers_folder = "{site.folder}"
          session_timeout = 0
        }}"""
    )
    (site.folder / "janus.transport.websockets.jcfg").write_text(
        f"general: {{\n ws = true\n ws_port = {WEBSOCKET_PORT}\n}}"
    )
    janus = site.start("janus", "--disable-colors", f"--configs-folder={site.folder}")
    janus.out.expect("WebSockets thread started")
    return janus


def start_chromium(site: Site, lossy: bool) -> Process:
    return site.host.start(
        "chromium",
        "--headless",
        "--no-sandbox",  # It refuses to run as root otherwise.
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {SERVER}",
        # Without these it offers only the default route's address, under an mDNS name.
        "--use-fake-ui-for-media-stream",
        "--disable-features=WebRtcHideLocalIpsWithMdns",
        "--enable-logging=stderr",
        f"--user-data-dir={site.folder}/profile",
        f"{PAGE.as_uri()}?server={SERVER}:{WEBSOCKET_PORT}&lossy={lossy:d}",
        env={**os.environ, "HOME": str(site.folder), "TMPDIR": str(site.folder)},
    )


def drop_some_packets(site: Site) -> None:
    """Drops every 25th full packet of DTLS application data, whose first byte is 23."""
    site.host.run("nft add table inet loss")
    site.host.run("nft add chain inet loss in { type filter hook input priority 0 ; }")
    full = "udp length > 1000 @th,64,8 23"
    site.host.run(f"nft add rule inet loss in {full} numgen inc mod 25 == 24 counter drop")


def echo(lossy: bool) -> None:
    with sites(PLAIT, PLAIT) as (client, server):
        if lossy:
            drop_some_packets(client)
            drop_some_packets(server)
        janus = start_janus(server)
        browser = start_chromium(client, lossy)
        expect_equal(browser.err.expect(r'"FINISHED (.*)", source'), ["well"])

        results = [json.loads(line) for line in browser.err.expect(r"RESULT (\{.*\})")]
        expect_equal([result["kind"] for result in results], KINDS * SESSIONS)
        for result in results:
            expect_equal(result["damaged"], 0)
            sent, received = list(range(result["sent"])), result["received"]
            if result["mayLose"]:
                expect_equal(sorted(received), [n for n in sent if n in received])
                # A large message takes over 25 packets, so some of them must have been abandoned.
                expect_equal(0 < len(received) < len(sent), True)
            else:
                expect_equal(sorted(received) if result["kind"] == "unordered" else received, sent)
        for site in client, server:
            dropped = re.search("packets [1-9]", site.host.run("nft list ruleset"))
            expect_equal(dropped is not None, lossy)

        janus.out.expect("WebRTC resources freed", SESSIONS)
        os.kill(janus.pid(), signal.SIGINT)
        janus.expect_exit()


class Janus(NetworkCase):
    pass


Janus.add("echo_close_and_reconnect", {"clean": partial(echo, False), "lossy": partial(echo, True)})

if __name__ == "__main__":
    unittest.main()
