# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations that hear nothing explain themselves, and `check` reports on a radio."""
import re
import signal
import time

from gnuradio import gr_unittest
from software_lab import BASE, USER0, USER1, LabTest, device
from support import COMMAND

SINGLE = ("--plan", "single")


class qa_usrp_advice(LabTest):
    # Advice comes after three seconds of the radio's clock.
    lab_flags = ("--speed", 0.5)

    def test_no_energy_and_clipping(self):
        station = self.base_station(*SINGLE, "--tx-antenna", "J2")
        deaf, loud = self.user(0, *SINGLE), self.user(1, *SINGLE, "--rx-gain", 99)
        deaf.wait_to_say("no beacon for 3.0 s on 2462 MHz: there is no energy")
        station.wait_to_say("Check that each user runs and hears the beacons")
        loud.wait_to_say("the receiver is clipping")
        self.assertEqual(self.emissions(BASE), {(2462_000, "J2")})

    def test_energy_without_a_frame_and_answers_that_go_unheard(self):
        self.base_station(*SINGLE)
        # A third of the rate away, the beacons are in its band and beyond its search.
        off_centre = self.user(0, *SINGLE, "--uplink-freq", 2463.3e6)
        unheard = self.user(1, *SINGLE, "--tx-antenna", "J2")
        off_centre.wait_to_say("there is energy, in bursts")
        unheard.wait_to_say("has decoded none of the last 20 answers")

    def test_a_beacon_with_other_settings(self):
        self.base_station(*SINGLE, "--profile", "sim2")
        user = self.user(0, *SINGLE)
        self.assertEqual(user.end(), 2)
        self.assertIn("profile sim2 and the single or duplex plan", user.said)
        self.assertIn("give both the same settings", user.said)

    def test_a_short_run_still_explains_itself(self):
        station = self.base_station(*SINGLE, "--frames", 5)
        self.assert_ends_well(station)
        self.assertIn("there is no energy", station.said)

    def check(self, address, *flags):
        return self.spawn(COMMAND, "check", "--device", device(address), "--seconds", 1, *flags)

    def test_check_measures_a_radio_and_sends_only_when_told(self):
        quiet = self.check(USER0, "--retune-time", 0.04, "--host-margin", 0.0001, "--seconds", 2)
        quiet.wait_for(lambda: any(line.startswith("Set to") for line in quiet.lines))
        while quiet.popen.poll() is None:
            self.inject("lose", USER0, 16)
            time.sleep(0.3)
        self.assert_ends_well(quiet)
        text = "".join(quiet.lines)
        for expected in (
            "UHD 4",
            "N210r4, serial LAB000003",
            "gain 0 to 35 dB, connectors J1, J2",
            r"Settings +--host-margin \S+ --retune-time \S+\n",
        ):
            self.assertRegex(text, expected)
        # The lab runs at half speed, or less if it must.
        self.assertTrue(0.2 < float(re.search(r"True rate +(\S+)", text)[1]) < 2.1, text)
        gaps, lost = re.search(r"Overflows +(\d+) .* lost (\S+)", text).groups()
        self.assertGreater(int(gaps), 0)
        self.assertGreaterEqual(int(lost.replace(",", "")), 16 * 363)

        sending = self.check(USER1, "--transmit")
        self.assert_ends_well(sending)
        self.assertRegex("".join(sending.lines), r"Transmitting beacons 7\b")
        self.assert_ends_well(self.lab, signal.SIGINT)
        self.assertEqual(self.lab.rows(event="totals", address=USER0)[0]["bursts"], 0)
        self.assertEqual(self.emissions(USER1), {(2412_000, "J1")})


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_advice)
