# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import math
import signal
import subprocess

from distributed import Client, LocalCluster
from gnuradio import gr_unittest
from gnuradio.ofdmidma.simulation.statistics import crossing, crossing_error, interval
from support import COMMAND, DATA, CommandTest, wait_until

SHORT = ("--profile", "u2-j256-r1", "--channel", "flat")


class qa_sim(CommandTest):
    def sim(self, *arguments):
        return self.json_lines("sim", *arguments)

    def stored_frames(self, name):
        path = self.folder / f"{name}.json"
        points = json.loads(path.read_text())["points"] if path.exists() else []
        return sum(point["result"]["frames"] for point in points)

    def test_rows_have_the_contracts_fields(self):
        rows = self.sim("--profile", "sim3", "--ebn0", -10, 30, "--frames", 3)
        keys = ("receiver", "ebn0_db", "packets", "packet_errors", "bits")
        self.assertEqual(
            [[row[key] for key in keys] for row in rows],
            [["sage-ecm", -10, 9, 9, 21600], ["sage-ecm", 30, 9, 0, 21600]],
        )
        self.assertEqual([row["bit_errors"] > 5000 for row in rows], [True, False])

    def test_results_depend_on_the_seed_alone(self):
        sweep = (*SHORT, "--ebn0", 4, 8, 12, "--errors", 40)
        rows = self.sim(*sweep, "--threads", 1)
        self.assertEqual(self.sim(*sweep, "--threads", 5), rows)
        self.assertEqual(self.sim(*SHORT, "--ebn0", 8, "--errors", 40), rows[1:2])
        self.assertNotEqual(self.sim(*sweep, "--seed", 1)[0]["bit_errors"], rows[0]["bit_errors"])
        self.assertTrue(all(40 <= row["packet_errors"] < 60 for row in rows))

    def test_no_receiver_depends_on_threads_or_on_measuring_its_estimates(self):
        for profile, ebn0, frames in (("u3-j256-r2", 3, 30), ("ofdma4", 18, 12), ("mobile", 20, 3)):
            point = ("--profile", profile, "--ebn0", ebn0, "--frames", frames)
            refusal = subprocess.run(
                [COMMAND, "sim", "--profile", profile, "--receiver", "?"],
                capture_output=True,
                text=True,
            )
            names = refusal.stderr.split("use ")[1].strip().split(", ")
            self.assertGreater(len(names), 3)
            counts = [
                [row["bit_errors"] for row in self.sim(*point, "--receiver", *names, *more)]
                for more in (("--threads", 1), ("--threads", 3, "--mse"))
            ]
            self.assertEqual(*counts)
            self.assertTrue(all(counts[0]), profile)

    def test_the_published_receiver_has_no_floor_on_one_tap(self):
        point = ("--channel", "flat", "--ebn0", 30, "--frames", 600)
        (row,) = self.sim(*point, "--receiver", "sage-ecm-paper")
        self.assertLess(row["per"], 0.005)

    def test_deep_fades_give_the_rates_of_plain_sampling(self):
        short = ("--profile", "u2-j256-r1", "--ebn0", 14, "--receiver", "sage-ecm-static")
        (plain,) = self.sim(*short, "--frames", 20_000)
        (deep,) = self.sim(*short, "--frames", 3000, "--deep-fades")
        for rate in ("per", "ber"):
            reach = [row[f"{rate}_high"] - row[f"{rate}_low"] for row in (plain, deep)]
            self.assertLess(abs(plain[rate] - deep[rate]), math.hypot(*reach) / 2)
            self.assertLess(reach[1], reach[0])
        self.assertGreater(deep["packet_errors"], 3 * plain["packet_errors"])

    def test_deep_fades_reach_the_outage_of_one_rayleigh_tap(self):
        # Packets are lost below a fixed Eb/N0, and 20 dB more make that a hundred times as rare.
        alone = ("--profile", "u1-j256-r1", "--channel", "flat", "--receiver", "full-csi")
        (plain,) = self.sim(*alone, "--ebn0", 17, "--frames", 20_000)
        for row in self.sim(*alone, "--ebn0", 37, 57, "--frames", 4000, "--deep-fades"):
            rarer = 10 ** ((row["ebn0_db"] - 17) / 10)
            self.assertAlmostEqual(row["per"] * rarer / plain["per"], 1, delta=0.15)
        self.assert_refused("stands still", "sim", "--deep-fades", "--doppler", 0.01)
        self.assert_refused("cannot be measured", "sim", "--deep-fades", "--mse")

    def test_a_point_can_stop_on_its_intervals_width(self):
        (row,) = self.sim(*SHORT, "--width", 0.4)
        self.assertTrue(0.3 < (row["per_high"] - row["per_low"]) / row["per"] <= 0.4)

    def test_intervals_count_frames_and_not_packets(self):
        def width(squared):
            sums = {"frames": 1000, "packets": 4000, "lost": 400, "lost_squared": squared}
            low, high = interval(sums, "lost", "packets")
            return high - low

        # When all four users fail together, there are 1000 trials: Wilson's interval is known.
        self.assertAlmostEqual(width(1600), 0.1202 - 0.0829, delta=2e-4)
        self.assertLess(width(400), 0.55 * width(1600))
        rows = [{"ebn0_db": 0, "ber": 1e-2}, {"ebn0_db": 4, "ber": 1e-4}, {"ebn0_db": 8, "ber": 0}]
        self.assertAlmostEqual(crossing(rows, "ber", 1e-3), 2)
        self.assertIsNone(crossing(rows, "ber", 1e-5))
        rows = [row | {"ber_low": row["ber"] / 10, "ber_high": row["ber"] * 10} for row in rows]
        self.assertAlmostEqual(crossing_error(rows, "ber", 1e-3), 2)

    def test_the_estimates_come_near_their_bounds(self):
        for sync in ("ideal", "detect"):
            (row,) = self.sim("--channel", "awgn", "--frames", 100, "--mse", "--sync", sync)
            for name in ("cfo", "phase"):
                self.assertTrue(0.7 < row[f"{name}_mse"] / row[f"{name}_crb"] < 6, (name, row))
            self.assertTrue(0.7 < row["channel_mse"] / row["channel_crb"] < 20, row)

    def test_a_killed_sweep_resumes_and_keeps_other_points(self):
        sweep = (*SHORT, "--frames", 30_000, "--threads", 1, "--output", "s")
        self.sim(*SHORT, "--frames", 7, "--output", "s")
        with subprocess.Popen([COMMAND, "sim", *map(str, sweep)], cwd=self.folder) as process:
            wait_until(lambda: self.stored_frames("s") > 7)
            process.send_signal(signal.SIGKILL)
        self.assertEqual(self.sim(*sweep), self.sim(*SHORT, "--frames", 30_000))
        self.assertEqual(self.stored_frames("s"), 30_007)

    def test_a_version_1_sweep_opens_whole(self):
        stored = json.loads((DATA / "sweep-v1.json").read_text())
        stored["points"][0]["sums"]["missed"] = 39
        (self.folder / "old.json").write_text(json.dumps(stored), encoding="utf-8-sig")
        rows = self.sim(*SHORT, "--ebn0", 4, 8, "--frames", 20, "--mse", "--output", "old")
        self.assertEqual(rows[0]["missed"], 39)
        self.assertEqual(rows[1], stored["points"][1]["point"] | stored["points"][1]["result"])

    def test_a_foreign_file_is_left_alone(self):
        sweep = '{"format": "ofdmidma-sweep", "version": %s, "points": [{"point": {"note": 1}}]}'
        for text, cause in (
            ("[1]", "it holds no sweep"),
            ("{", "it is not JSON at line 1, column 2"),
            (sweep % 9, "it has version 9"),
            (sweep % '"1"', "it has version '1'"),
            (sweep % 1, "it has the unknown setting 'note'"),
        ):
            (self.folder / "mine.json").write_text(text)
            self.assert_refused(f"left alone: {cause}", "sim", "--output", "mine")
            self.assertEqual((self.folder / "mine.json").read_text(), text)

    def test_a_sweep_over_users_writes_a_table_and_a_plot(self):
        self.run_command(
            "sim", "--profile", "sim2", "--users", 2, 4, "--frames", 2, "--output", "u"
        )
        with open(self.folder / "u.csv") as table:
            self.assertEqual([row["profile"] for row in csv.DictReader(table)], ["sim2", "sim4"])
        self.assertEqual((self.folder / "u.png").read_bytes()[1:4], b"PNG")

    def test_a_cluster_that_loses_a_worker_gives_the_same_results(self):
        sweep = (*SHORT, "--ebn0", 6, 12, "--frames", 10_000)
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=self.folder,
        ) as cluster, Client(cluster) as client:
            words = ["sim", *map(str, sweep), "--json", "--scheduler", cluster.scheduler_address]
            with subprocess.Popen([COMMAND, *words], stdout=subprocess.PIPE) as process:
                wait_until(lambda: all(client.processing().values()))
                cluster.workers[0].process.process._process.kill()
                rows = [json.loads(line) for line in process.stdout]
        self.assertEqual(rows, self.sim(*sweep))

    def test_unusable_sweeps_are_refused(self):
        for cause, arguments in {
            "no channel 'moon'": ("--channel", "moon"),
            "no receiver 'best'": ("--receiver", "best"),
            "one-shot does not fit profile spkf4": ("--profile", "spkf4", "--receiver", "one-shot"),
            "cannot be found in a stream": ("--profile", "spkf4", "--sync", "detect"),
            "Eb/N0": ("--ebn0", "nan"),
            "number of taps": ("--taps", 12),
            "--frames is exact": ("--frames", 1, "--errors", 1),
            "no folder": ("--output", "missing/name"),
        }.items():
            self.assert_refused(cause, "sim", *arguments)
        (self.folder / "a.cf32").touch()
        self.assert_refused("runs only in sim", "decode", "a.cf32", "--receiver", "full-csi")


if __name__ == "__main__":
    gr_unittest.run(qa_sim)
