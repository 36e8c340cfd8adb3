# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduled link on the real driver."""
import signal

import namespaces
from gnuradio import gr_unittest
from software_lab import LabTest


class qa_usrp_network(LabTest):
    def test_ping_and_tcp(self):
        namespaces.prepare()
        flags = ("--scheduled", "--plan", "single")
        ends = [self.base_station(*flags, "--tun", "base"), self.user(1, *flags, "--tun", "user")]
        for end in ends:
            end.wait_to_say(" is up, with the address")
        namespaces.adopt("base", "10.73.0.1")
        namespaces.adopt("user", "10.73.0.101")
        self.assertGreaterEqual(namespaces.pings_answered("user", "10.73.0.1"), 5)
        self.assertTrue(namespaces.tcp_arrives_whole("user", "base", "10.73.0.1", 200_000))
        for end in ends:
            self.assert_ends_well(end, signal.SIGINT)

    def test_files_go_both_ways_while_the_radios_hop(self):
        up, down = self.make_file("up", 60_000), self.make_file("down", 50_000)
        station = self.base_station("--scheduled", "--downlink", "down", "--output-dir", ".")
        self.assert_ends_well(self.user(0, "--scheduled", "--input", "up", "--output", "copy"))
        station.wait_to_say("User 0 has received all of its file")
        self.assert_ends_well(station, signal.SIGINT)
        self.assertTrue((self.folder / "user0.bin").read_bytes() == up)
        self.assertTrue((self.folder / "copy").read_bytes() == down)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_network)
