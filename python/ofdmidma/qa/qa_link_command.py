# SPDX-License-Identifier: GPL-3.0-or-later
import json
import random
import signal
import subprocess

from gnuradio import gr_unittest
from support import COMMAND, CommandTest, wait_until


class qa_link_command(CommandTest):
    def link(self, *arguments):
        return self.json_lines("link", "--virtual", *arguments)

    def test_the_default_link_delivers_at_first_try(self):
        totals = self.link("--frames", 1000)[-1]
        self.assertEqual((totals["beacons"], totals["packets_sent"]), (1000, 2000))
        self.assertGreaterEqual(totals["packets_delivered"], 1998)
        self.assertLess(totals["arrival_spread_samples"], 2)

    def test_four_users(self):
        totals = self.link("--frames", 60, "--profile", "sim4")[-1]
        self.assertEqual(totals["packets_delivered"], 240)
        self.assertLess(totals["arrival_spread_samples"], 2)

    def test_the_open_loop_leaves_the_distances_uncorrected(self):
        totals = self.link("--frames", 20, "--plan", "duplex", "--open-loop")[-1]
        self.assertEqual(totals["packets_delivered"], 40)
        # 250 m further, there and back, at 4 MS/s.
        self.assertAlmostEqual(totals["arrival_spread_samples"], 6.7, delta=0.7)

    def test_the_equalizer_is_worth_having(self):
        weak = ("--frames", 20, "--plan", "single", "--ebn0", 3)
        self.assertEqual(self.link(*weak)[-1]["packets_delivered"], 40)
        self.assertLess(self.link(*weak, "--no-equalizer")[-1]["packets_delivered"], 40)

    def test_a_replay_gives_what_the_live_run_gave(self):
        content = random.Random(1).randbytes(496 * 40)
        (self.folder / "in").write_bytes(content)
        *users, _ = self.link(
            *("--frames", 80, "--plan", "single", "--ebn0", 3, "--loss", 0.1, "--overflows", 3),
            *("--input", "in", "--output-dir", "live", "--record", "air"),
        )
        self.assertEqual((self.folder / "live/user0.bin").read_bytes(), content)
        meta = json.loads((self.folder / "air.sigmf-meta").read_text())
        live = [packet for frame in meta["annotations"] for packet in frame["ofdmidma:packets"]]
        replayed = self.json_lines("decode", "air")
        self.assertEqual(
            [{key: row[key] for key in live[i]} for i, row in enumerate(replayed)], live
        )
        good = sum(user["base_station"]["good"] for user in users)
        self.assertEqual(sum(row["crc_ok"] for row in replayed), good)
        self.assert_refused("air.sigmf-meta exists", "link", "--virtual", "--record", "air")

    def test_long_files_arrive_whole_through_every_fault(self):
        files = [random.Random(size).randbytes(size) for size in (10**6, 10**6 + 1)]
        for name, content in zip("ab", files):
            (self.folder / name).write_bytes(content)
        *users, _ = self.link(
            *("--plan", "single", "--loss", 0.05, "--late", 0.01, "--overflows", 0.2),
            *("--input", "a", "b", "--output-dir", "."),
        )
        for number, (user, content) in enumerate(zip(users, files)):
            self.assertTrue((self.folder / f"user{number}.bin").read_bytes() == content)
            for fault in ("beacons_missed", "late_in_radio", "overflows"):
                self.assertGreater(user["terminal"][fault], 5, fault)

    def test_a_recording_survives_any_signal(self):
        for number in (signal.SIGINT, signal.SIGKILL):
            words = ["link", "--virtual", "--frames", "99999", "--record", number.name]
            data = self.folder / f"{number.name}.sigmf-data"
            with subprocess.Popen([COMMAND, *words], cwd=self.folder) as process:
                wait_until(lambda: data.exists() and data.stat().st_size > 10**6)
                process.send_signal(number)
            self.assertNotEqual(process.returncode, 0)
            meta = json.loads(data.with_suffix(".sigmf-meta").read_text())
            self.assertGreaterEqual(len(self.decoded(data)), 2 * len(meta["annotations"]))
            self.assertGreaterEqual(len(meta["annotations"]), 4)

    def test_settings_that_cannot_work_are_refused(self):
        self.assert_refused("the retune 55 ms", "link", "--virtual", "--reply-delay", 0.02)
        self.assert_refused("changed the sample rate", "link", "--virtual", "--sample-rate", 3e6)
        self.assert_refused("3 inputs for 2 users", "link", "--virtual", "--input", "a", "b", "c")
        self.assert_refused("port from 1 to 65535", "link", "--virtual", "--udp", "70000")

    def test_the_experiment_compares_two_receivers(self):
        rows = self.json_lines(
            "experiment", "--virtual", "--plan", "single", "--ebn0", 4, 18, "--frames", 10
        )
        self.assertEqual(
            [(row["receiver"], row["ebn0_db"], row["packet_errors"] > 0) for row in rows],
            [("sage-ecm", 4, False), ("one-shot", 4, True)]
            + [("sage-ecm", 18, False), ("one-shot", 18, False)],
        )
        self.assertAlmostEqual(rows[0]["measured_ebn0_db"], 4, delta=0.5)
        self.assertEqual(len((self.folder / "ofdmidma-experiment.csv").read_text().split()), 5)
        self.assertEqual((self.folder / "ofdmidma-experiment.png").read_bytes()[1:4], b"PNG")
        self.assert_refused("either --device", "experiment")


if __name__ == "__main__":
    gr_unittest.run(qa_link_command)
