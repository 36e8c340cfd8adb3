# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands on the real driver, as the hardware guide has them."""
import re
import shlex
import signal
import socket
import time

import numpy as np
from gnuradio import gr_unittest
from software_lab import BASE, TWO_ANTENNAS, USER0, USER1, LabTest, device
from support import COMMAND

SINGLE = ("--plan", "single")


class qa_usrp_commands(LabTest):
    def test_the_labs_own_commands_carry_files_on_each_plan_and_through_j1(self):
        self.assert_ends_well(self.lab, signal.SIGINT)
        welcome = self.run_command("lab", "--seconds", 0).stdout.decode()
        base, *users = [shlex.split(x) for x in re.findall("^    ofdmidma (.*)", welcome, re.M)][:3]
        files = [self.make_file("0", 496 * 5), self.make_file("1", 2001)]
        for plan, beacon_khz in (("hop", 2412_000), ("single", 2462_000)):
            self.lab = self.start_lab()
            station = self.spawn(COMMAND, *base, "--plan", plan, "--output-dir", plan)
            for user in [
                self.spawn(COMMAND, *words, "--plan", plan, "--input", number)
                for number, words in enumerate(users)
            ]:
                self.assert_ends_well(user)
            self.assert_ends_well(station, signal.SIGINT)
            self.assert_ends_well(self.lab, signal.SIGINT)
            for number, content in enumerate(files):
                self.assertTrue((self.folder / plan / f"user{number}.bin").read_bytes() == content)
            self.assertEqual(self.emissions(BASE), {(beacon_khz, "J1")})
            self.assertEqual(self.emissions(USER0) | self.emissions(USER1), {(2462_000, "J1")})
            for sent in self.lab.rows(event="sends"):
                self.assertGreater(abs(sent["lo"] - sent["freq"]), 2e6, "the LO is in the signal")
            self.assertRegex(station.said, r"TX on J1: .* gain 10 dB of 0 to 35")

    def test_datagrams_cross_the_link(self):
        self.base_station(*SINGLE, "--udp", 5000)
        self.user(1, *SINGLE, "--udp", 6000).wait_to_say("TX on")
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.bind(("127.0.0.1", 5001))
            for datagram in (b"one", bytes(497), b"two"):
                udp.sendto(datagram, ("127.0.0.1", 6000))
            udp.settimeout(120)
            self.assertEqual([udp.recv(1000) for _ in range(2)], [b"one", b"two"])

    def test_the_experiment_takes_every_step_and_sets_late_rounds_aside(self):
        self.user(0, *SINGLE)
        self.user(1, *SINGLE)
        experiment = self.spawn(
            *(COMMAND, "experiment", "--device", device(BASE), *SINGLE),
            *("--ebn0", 5, 10, 15, "--frames", 8, "--json"),
        )
        # A loss at the head of a burst keeps all of it off the air.
        for step, address in ((1, USER1), (2, BASE)):
            experiment.wait_for(lambda: len(experiment.lines) >= 2 * step)
            while len(experiment.lines) == 2 * step and experiment.popen.poll() is None:
                self.inject("lose-tx", address, 20)
                time.sleep(0.7)
        self.assert_ends_well(experiment)
        rows = experiment.rows(receiver="sage-ecm")
        self.assertEqual([(row["packets"], row["packet_errors"]) for row in rows], [(16, 0)] * 3)
        self.assertTrue(rows[1]["rounds_set_aside"] and rows[2]["rounds_set_aside"], rows)
        for row in rows:
            self.assertAlmostEqual(row["measured_ebn0_db"], row["ebn0_db"], delta=1)

    def test_both_antennas_hear_on_a_channel_that_a_plain_tune_misses(self):
        flags = (*SINGLE, "--uplink-freq", 2412e6)
        self.user(0, *flags)
        station = self.base_station(
            *flags, "--antennas", 2, "--device", TWO_ANTENNAS, "--record", "a"
        )
        station.wait_for_packets(3)
        self.assert_ends_well(station, signal.SIGINT)
        samples = np.fromfile(self.folder / "a.sigmf-data", np.complex64).reshape(-1, 2)
        self.assertGreater(abs(np.corrcoef(samples.T)[0, 1]), 0.7)

    def test_5_ghz_channels_are_tuned_truly_and_pass_the_filters(self):
        # The beacons are as far from any LO as can be, and a plain tune misses the uplink.
        flags = ("--beacon-freq", 5766e6, "--uplink-freq", 5.8e9)
        user, station = self.user(0, *flags), self.base_station(*flags, "--tx-gain", 0)
        station.wait_for_packets(2)
        self.assert_ends_well(user, signal.SIGINT)
        self.assert_ends_well(station, signal.SIGINT)
        self.assertEqual(self.emissions(BASE), {(5766_000, "J1")})
        self.assertEqual(self.emissions(USER0), {(5800_000, "J1")})
        # As at 2462 MHz.
        self.assertAlmostEqual(station.rows(crc_ok=True)[-1]["snr_db"], 20, delta=1)

    def test_a_radio_that_will_not_do_is_named_and_sends_nothing(self):
        for cause, flags in {
            "cannot open the USRP 'type=usrp2,addr=127.0.0.9'": ["--device", device("127.0.0.9")],
            "changed the sample rate from 3000000 to 3030303": ["--sample-rate", 3e6],
            "cannot tune to 915 MHz": ["--uplink-freq", 915e6],
            "one LO for both directions": ["--plan", "duplex"],
            "no antenna 'RX2' there: use J1, J2": ["--rx-antenna", "RX2"],
            "a hop retunes one channel only": ["--antennas", 2, "--device", TWO_ANTENNAS],
        }.items():
            station = self.base_station("--frames", 2, *flags)
            self.assertEqual(station.end(), 2, cause)
            self.assertIn(cause, station.said.splitlines()[-1])
        self.assertEqual(self.lab.rows(event="sends"), [])

    def test_two_users_with_one_number_are_told(self):
        self.make_file("long", 10**5)
        station = self.base_station(*SINGLE)
        self.user(0, *SINGLE, "--tx-gain", 20)
        station.wait_for_packets(1)
        second = self.user(0, *SINGLE, "--device", device(USER1), "--input", "long")
        self.assertEqual(second.end(), 2)
        self.assertIn("another radio is sending as user 0", second.said)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_commands)
