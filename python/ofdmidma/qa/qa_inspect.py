# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma import user_link
from support import LAB2, SOURCE, CommandTest, resampled

LENGTH = LAB2.frame_samples
LEAD = 5000
QAM = ofdmidma.frame_format("lab2-16qam")


def frame(ebn0_db, links=({"cfo": 0.06}, {"cfo": -0.2}), seed=0, format=LAB2, users=(0, 1)):
    """One frame, with noise on both sides."""
    bursts = [
        np.pad(ofdmidma.modulate(format, user, b"x", 100 * seed + index), LEAD)
        for index, (user, _) in enumerate(zip(users, links))
    ]
    return ofdmidma.channel(format, bursts, [user_link(**each) for each in links], ebn0_db, seed)


def weak(seed):
    return frame(-1, seed=seed)


def cut_by_the_recording(seed):
    return frame(8, seed=seed)[: LEAD + LENGTH // 3]


def cut_by_an_overflow(seed):
    return np.delete(frame(8, seed=seed), np.s_[LEAD + 7000:LEAD + 9030])


def stopped(seed):
    samples = frame(8, seed=seed)
    samples[LEAD + 6000:] = frame(8, [{"gain_db": -200}], seed)[LEAD + 6000:]
    return samples


def clipped(seed):
    parts = frame(25, seed=seed, format=QAM).view(np.float32)
    return parts.clip(-0.5, 0.5).view(np.complex64)


def jammed(seed):
    samples = frame(10, seed=seed)
    noise = np.random.default_rng(seed).normal(size=(LENGTH - 2000, 2)) @ [1, 1j]
    samples[LEAD + 2000:LEAD + LENGTH] += 4 * noise
    return samples


def moving(seed):
    return frame(15, [{"doppler": 0.2, "taps": [0.7, 0.5, 0.5]}], seed)


def collided_at_an_offset(seed):
    links = [{"cfo": 0.13 * i - 0.3, "delay": 3031 * i} for i in range(3)]
    return frame(20, links, seed, QAM, users=(0, 1, 0))


def collided_on_one_number(seed):
    return frame(25, [{"cfo": 0.05}, {"cfo": -0.25}], seed, QAM, users=(0, 0))


def collided_in_one_frame(seed):
    return frame(5, seed=seed, format=QAM)


KINDS = [
    (weak, "lab2", "weak"),
    (cut_by_the_recording, "lab2", "cut"),
    (cut_by_an_overflow, "lab2", "cut"),
    (stopped, "lab2", "cut"),
    (clipped, QAM.name, "clipped"),
    (jammed, "lab2", "jammed"),
    (moving, "lab2", "moving"),
    (collided_at_an_offset, QAM.name, "collided"),
    (collided_on_one_number, QAM.name, "collided"),
    (collided_in_one_frame, QAM.name, "collided"),
]


class qa_inspect(CommandTest):
    def inspect(self, samples, *flags):
        samples.astype(np.complex64).tofile(self.folder / "a.cf32")
        return self.json_lines("inspect", "a.cf32", *flags)

    def test_names_the_cause(self):
        for make, profile, cause in KINDS:
            with self.subTest(make.__name__):
                rows = self.inspect(make(1), "--profile", profile, "--frame", 0)
                self.assertEqual({row["cause"] for row in rows if not row["crc_ok"]}, {cause})

    def test_says_how_much_too_weak(self):
        # Half of the packets decode at 0.75 dB.
        for ebn0_db in (-1.5, 0):
            for row in self.inspect(frame(ebn0_db)):
                self.assertAlmostEqual(row["shortfall_db"], 0.75 - ebn0_db, delta=0.6)

    def test_picks_the_failed_frame_or_the_one_asked_for_at_any_rate(self):
        faint = [{"cfo": 0.06, "gain_db": -10}, {"cfo": -0.2, "gain_db": -10}]
        samples = resampled(np.r_[frame(9), frame(9, faint), frame(9)], 2.5)
        rates = ("--sample-rate", 10e6, "--signal-rate", 4e6)
        rows = self.inspect(samples, *rates)
        self.assertEqual([(row["frame"], row["cause"]) for row in rows], [(1, "weak")] * 2)
        self.assertEqual((self.folder / "ofdmidma-inspect.png").read_bytes()[1:4], b"PNG")
        for choice in (("--frame", 2), ("--sample", 170_000)):
            rows = self.inspect(samples, *rates, *choice, "--output", "$a$.svg")
            self.assertEqual([(row["frame"], row["crc_ok"]) for row in rows], [(2, True)] * 2)
        self.assertIn("After cancellation", (self.folder / "$a$.svg").read_text())
        done = self.run_command("inspect", "a.cf32", *rates, "--frame", 3, status=2)
        self.assertIn("has frames 0 to 2, not 3", done.stderr.decode())

    def test_refuses_a_pipe_and_other_kinds_of_picture(self):
        self.assert_refused("needs a file", "inspect", "-", input=b"")
        self.assert_refused("must end in .png", "inspect", "a.cf32", "--output", "a.cf32")

    def test_a_saved_frame_fails_again_exactly(self):
        own = f"{SOURCE}/examples/sage_receiver.py:receive"
        for index, (ebn0_db, *flags) in enumerate(
            [
                (0.7,),
                (0.7, "--sync", "detect"),
                (5, "--receiver", "one-shot"),
                (1, "--iterations", 1),
                (0.6, "--receiver", "full-csi"),
                (0, "--receiver", own, "--iterations", 2),
                (4, "--profile", "ofdma4"),
            ]
        ):
            with self.subTest(flags):
                point = ("--channel", "awgn", "--ebn0", ebn0_db, *flags, "--frames", 4)
                (counted,) = self.json_lines("sim", *point, "--save-failures", index)
                files = sorted((self.folder / str(index)).glob("*.sigmf-meta"))
                named = ["--receiver", own] * (own in flags)
                rows = [row for file in files for row in self.json_lines("decode", file, *named)]
                self.assertGreater(counted["packet_errors"], 0)
                self.assertEqual(sum(not row["crc_ok"] for row in rows), counted["packet_errors"])
                first = self.json_lines("inspect", files[0], *named)
                self.assertEqual(
                    [row["crc_ok"] for row in first], [row["crc_ok"] for row in rows[: len(first)]]
                )
                if named:
                    self.assert_refused("runs only if you name it", "decode", files[0])

    def test_a_saved_failure_declares_the_version_that_the_manual_describes(self):
        self.run_command("sim", "--ebn0", -9, "--frames", 1, "--save-failures", ".")
        (file,) = self.folder.glob("*.sigmf-meta")
        version = json.loads(file.read_text())["global"]["core:extensions"][0]["version"]
        description = (SOURCE / "docs/ofdmidma.sigmf-ext.md").read_text()
        self.assertIn(f"v{version}", description.splitlines()[0])

    def test_a_damaged_record_of_the_simulation_is_refused(self):
        self.run_command("sim", "--ebn0", -9, "--frames", 1, "--save-failures", ".")
        (file,) = self.folder.glob("*.sigmf-meta")
        document = json.loads(file.read_text())
        saved = document["global"]["ofdmidma:simulation"]
        document["global"]["ofdmidma:simulation"] = saved | {"frame": 0.0, "start": 0.0}
        file.write_text(json.dumps(document))
        self.assertEqual(len(self.json_lines("decode", file)), 2)
        for damage in ({"point": {"taps": "x"}}, {"point": {"no": 1}}, {"start": -1}, {"point": 3}):
            document["global"]["ofdmidma:simulation"] = saved | damage
            file.write_text(json.dumps(document))
            self.assert_refused("ofdmidma:simulation is damaged", "decode", file)


if __name__ == "__main__":
    gr_unittest.run(qa_inspect)
