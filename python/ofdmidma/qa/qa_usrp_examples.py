# SPDX-License-Identifier: GPL-3.0-or-later
"""The three USRP flowgraphs, each as a process of its own on the real driver."""
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio import gr_unittest
from software_lab import BASE, TWO_ANTENNAS, USER0, USER1, LabTest, device
from support import SOURCE


class qa_usrp_examples(LabTest):
    @classmethod
    def setUpClass(cls):
        cls.home = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        os.environ.update(HOME=str(cls.home), QT_QPA_PLATFORM="offscreen")
        os.environ.update(GR_CONF_LOG_LOG_FILE="stderr")
        examples = sorted(SOURCE.glob("examples/usrp_*.grc"))
        subprocess.run(["grcc", "-o", cls.home, *examples], check=True)

    def example(self, name, address, *flags):
        return self.spawn(sys.executable, self.home / f"{name}.py", "--device", address, *flags)

    def test_the_base_station_acknowledges_a_file_and_outlasts_a_pulled_cable(self):
        self.make_file("file", 1400)
        station = self.example("usrp_base_station", device(BASE))
        self.assert_ends_well(self.user(0, "--input", "file"))
        self.inject("pull", BASE, 2)
        station.wait_to_say("is back")
        self.assert_ends_well(self.user(1, "--input", "file"))
        self.assert_ends_well(station, signal.SIGINT)
        self.assertEqual(self.emissions(BASE), {(2412_000, "J1")})

    def test_the_user_answers(self):
        user = self.example("usrp_user", device(USER1), "--user", 1, "--tx-gain", 15)
        self.base_station().wait_for_packets(3, user=1)
        user.type("")
        self.assert_ends_well(user)
        self.assertEqual(self.emissions(USER1), {(2462_000, "J1")})
        self.assertEqual(self.lab.rows(event="sends", address=USER1)[0]["gain_db"], 15)

    def test_two_antennas_hear_two_users(self):
        self.make_file("file", 2400)
        station = self.example("usrp_two_antennas", TWO_ANTENNAS)
        self.example("usrp_user", device(USER0), "--plan", "single")
        self.lab.wait_for(lambda: self.emissions(USER0))
        self.assert_ends_well(self.user(1, "--plan", "single", "--input", "file"))
        self.assert_ends_well(station, signal.SIGINT)
        self.assertEqual(self.emissions(BASE) | self.emissions(USER0), {(2462_000, "J1")})


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_examples)
