# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
import sys
from pathlib import Path

import namespaces
from gnuradio import gr_unittest
from namespaces import pings_answered, run, tcp_arrives_whole
from software_lab import Process
from support import COMMAND, SOURCE, CommandTest, wait_until


class qa_network(CommandTest):
    def setUp(self):
        super().setUp()
        namespaces.prepare()

    def start(self, *words):
        process = Process(words, self.folder)
        self.addCleanup(process.close)
        return process

    def test_ping_and_tcp_cross_the_network_which_then_leaves_nothing(self):
        def host():
            return (
                run("ip", "address"),
                run("ip", "route", "show", "table", "all"),
                os.listdir("/run"),
            )

        before = host()
        network = self.start(COMMAND, "network", "--loss", 0.02, "--json")
        network.wait_to_say("All users have joined")
        self.assertEqual(host()[:2], before[:2])
        self.assertGreaterEqual(pings_answered("idma-user0", "10.73.0.1"), 5)
        self.assertGreaterEqual(pings_answered("idma-user1", "10.73.0.100", "-s", "4000"), 5)
        self.assertTrue(tcp_arrives_whole("idma-user0", "idma-base", "10.73.0.1", 300_000))
        self.assertTrue(tcp_arrives_whole("idma-user1", "idma-user0", "10.73.0.100", 100_000))

        run("ip", "-n", "idma-user0", "address", "add", "10.73.0.101/32", "dev", "idma0")
        self.assertEqual(
            pings_answered("idma-user0", "10.73.0.1", "-I", "10.73.0.101", "-w", "2"), 0
        )
        self.assert_refused("the namespace idma-base exists", "network")
        self.assertEqual(network.end(signal.SIGHUP), 0, network.said)
        self.assertIn("ip_spoofed", network.said)
        self.assertTrue(any(row["uplink"]["bits_per_second"] > 1e5 for row in network.rows(user=0)))
        self.assertEqual(host(), before)

    def test_it_names_the_rights_that_it_lacks(self):
        without = ["setpriv", "--bounding-set", "-net_admin", "--inh-caps", "-net_admin", COMMAND]
        for words in (
            ["network"],
            ["user", "--scheduled", "--user", 0, "--device", "x", "--tun", "a"],
        ):
            process = self.start(*without, *words)
            self.assertEqual(process.end(), 2)
            self.assertRegex(process.said, "needs (the capability )?CAP_NET_ADMIN[:,]")
        self.assertFalse(Path("/run/netns").exists())

    def test_the_example_carries_a_ping_through_gnu_radios_own_tun_block(self):
        os.environ.update(HOME=str(self.folder), QT_QPA_PLATFORM="offscreen")
        run("grcc", "-o", self.folder, SOURCE / "examples/ip_network.grc")
        self.start(sys.executable, "ip_network.py")
        wait_until(lambda: run("ip", "link").count("idma-") == 2)
        namespaces.adopt("idma-base", "10.73.0.1")
        namespaces.adopt("idma-user0", "10.73.0.100")
        self.assertGreaterEqual(pings_answered("idma-user0", "10.73.0.1"), 5)


if __name__ == "__main__":
    gr_unittest.run(qa_network)
