# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that decode only under settings which decode has to find."""
import json
import re
import shlex

import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.discovery.datatypes import likely_datatypes
from gnuradio.ofdmidma.discovery.search import roundest
from gnuradio.ofdmidma.discovery.signals import measure_signals
from gnuradio.ofdmidma.recordings.datatype import Datatype
from gnuradio.ofdmidma.recordings.excerpt import PIECE_SAMPLES
from support import LAB2, CommandTest, on_air, resampled, wifi_burst

SAMPLES, SENT = on_air(2, 14, gap=1520)
SAMPLES = np.pad(SAMPLES, (0, -len(SAMPLES) % 4000)) / 8


def noise(count, level=0.02):
    return level * np.random.default_rng(count).standard_normal(2 * count, "f4").view("c8")


def recorded(ratio=1, centre=0, mirrored=False, samples=SAMPLES):
    wide = resampled(samples, ratio)
    wide = wide * np.exp(2j * np.pi * centre * np.arange(len(wide))) + noise(len(wide))
    return (np.conj(wide) if mirrored else wide).astype("c8")


def flags_in(said):
    return shlex.split(re.search(r"(?:used:|with) (--.*)", said.decode())[1])


class qa_discovery(CommandTest):
    def save(self, samples, name="air.cf32", datatype="cf32"):
        (self.folder / name).write_bytes(Datatype.named(datatype).encode(samples))
        return name

    def save_sigmf(self, samples, rate, captures=()):
        described = {"core:datatype": "cf32_le", "core:sample_rate": rate}
        tunings = [{"core:sample_start": n, "core:frequency": hz} for n, hz in captures]
        text = json.dumps({"global": described, "captures": tunings})
        (self.folder / "a.sigmf-meta").write_text(text)
        return self.save(samples, "a.sigmf-data")

    def assert_found(self, name, flags, sent=SENT, *given):
        """It decodes whole, says these flags, and then needs no search when it is given them."""
        done = self.run_command("decode", name, "--json", *given)
        rows = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual(
            [(r["user"], r.get("seq"), bytes.fromhex(r["payload"])) for r in rows], sent
        )
        self.assertEqual(flags_in(done.stderr), flags.split())
        again = self.run_command("decode", name, "--json", *given, *flags.split())
        self.assertEqual(again.stdout, done.stdout)
        self.assertNotIn(b"other settings", again.stderr)

    def test_rate_centre_and_mirror_are_measured(self):
        for ratio, centre, mirrored in ((1, 0.03, False), (1.001, 0, True), (7.3, -0.31, True)):
            with self.subTest(ratio):
                samples = recorded(ratio, centre, mirrored)
                samples += np.exp(2j * np.pi * 0.47 * np.arange(len(samples)))
                found = next(measure_signals(samples, [LAB2]))
                self.assertAlmostEqual(found.ratio / ratio, 1, delta=3e-5)
                self.assertAlmostEqual(64 * ratio * found.centre, 64 * ratio * centre, delta=0.5)
                self.assertEqual(found.mirrored, mirrored)
        self.assertEqual(list(measure_signals(noise(1_000_000), [LAB2])), [])

    def test_the_datatype_is_told_from_the_bytes(self):
        for name in "cf32 ci16 cu8 ci8 cf64 ci32 cu16 cf32_be ci16_be".split():
            data = Datatype.named(name).encode(np.pad(SAMPLES + 0.2, 9000))
            self.assertEqual(
                likely_datatypes(data, Datatype.named("cf32"))[0], Datatype.named(name)
            )

    def test_numbers_are_as_round_as_they_may_be(self):
        found = [
            roundest(*pair) for pair in ((2_996_123, 9e3), (-131_400, 900), (12, 13), (0.26, 0.05))
        ]
        self.assertEqual(found, [3e6, -131e3, 0, 0.3])

    def test_each_setting_alone(self):
        self.assert_found(self.save_sigmf(recorded(2), 8e6), "--signal-rate 4000000")
        self.assert_found(self.save_sigmf(recorded(1.024), 4.096e6), "--signal-rate 4000000")
        self.assert_found(self.save_sigmf(recorded(1, -0.05), 4e6), "--offset=-200000")
        self.assert_found(self.save(recorded(mirrored=True)), "--swap-iq")
        self.assert_found(self.save(SAMPLES, "rtl.dat", "cu8"), "--format cu8")
        self.assert_found(self.save(SAMPLES, "capture.bin", "ci16"), "--format ci16_le")

    def test_every_profile_that_a_stream_can_have(self):
        for name in ("sim2", "sim3", "sim4", "ofdma2", "ofdma4", "mobile", "mobile-coded"):
            with self.subTest(name):
                burst = ofdmidma.modulate(ofdmidma.frame_format(name), 0, b"hello")
                samples = np.pad(burst, 3000) + noise(len(burst) + 6000)
                rows = self.decoded(self.save(samples))
                self.assertEqual([row for row in rows if row[2]], [(0, 0, b"hello")])

    def test_users_far_apart_in_frequency(self):
        links = [ofdmidma.user_link(cfo=cfo) for cfo in (-1.1, 1.1)]
        samples, sent = on_air(2, 14, 1000, links=links)
        self.assert_found(self.save(samples), "--max-cfo 2.5", sent)

    def test_all_together(self):
        samples, sent = on_air(1, 22, 3520, ofdmidma.frame_format("sim2", "qpsk"))
        wide = recorded(5, 0.15, True, np.resize(np.pad(samples, (0, 4000)), 28_000) / 8)
        self.assert_found(
            self.save(wide, "air.cf32", "ci16"),
            "--format ci16_le --profile sim2 --modulation qpsk --sample-rate 20000000 "
            "--signal-rate 4000000 --offset 3000000 --swap-iq",
            sent,
        )

    def test_a_burst_long_after_the_start(self):
        samples = [noise(9 * PIECE_SAMPLES), recorded(2, 0.125), noise(4 * PIECE_SAMPLES)]
        name = self.save_sigmf(np.concatenate(samples), 8e6)
        self.assert_found(name, "--signal-rate 4000000 --offset 1000000")

    def test_a_pipe_is_told_flags_that_work(self):
        data = Datatype.named("cu8").encode(recorded(2.5, -0.2))
        done = self.run_command("decode", "-", input=data)
        self.assertEqual(done.stdout, b"")
        self.assertEqual(self.decoded("-", *flags_in(done.stderr), input=data), SENT)

    def test_a_flag_is_never_overridden(self):
        name = self.save_sigmf(recorded(2, 0.125), 8e6)
        for flag, value, better in (
            ("--profile", "sim2", "--profile lab2"),
            ("--format", "ci8", "--format cf32_le"),
            ("--sample-rate=8e6", "--signal-rate=5e6", "--signal-rate 4000000"),
            ("--offset", "0", "--offset 1000000"),
        ):
            with self.subTest(flag):
                done = self.run_command("decode", name, flag, value)
                self.assertNotIn(b" ok ", done.stdout)
                self.assertIn(better, done.stderr.decode())
        self.assert_found(name, "--signal-rate 4000000", SENT, "--offset", "1.01e6")

    def test_a_signal_is_followed_through_retunes(self):
        # It stays at its frequency, then goes with the radio, and then the first tuning comes back.
        parts = [recorded(2, centre) for centre in (0.125, -0.125, -0.125, 0.125)]
        starts = np.arange(4) * len(parts[0])
        tunings = zip(starts.tolist(), (2462e6, 2464e6, 5180e6, 2462e6))
        name = self.save_sigmf(np.concatenate(parts), 8e6, list(tunings))
        self.assert_found(name, "--signal-rate 4000000 --offset 1000000", 4 * SENT)

    def test_no_advice_where_there_is_nothing_to_decode(self):
        source = np.random.default_rng(1)
        wifi = np.concatenate([np.pad(wifi_burst(60, source), 900) for _ in range(20)]) / 8
        for samples in (noise(3_000_000), wifi + noise(len(wifi)), on_air(2, -1)[0]):
            done = self.run_command("decode", self.save(samples))
            self.assertNotIn(b" ok ", done.stdout)
            self.assertIn(b"No good packet", done.stderr)
            self.assertNotIn(b"--", done.stderr)

    def test_wild_numbers_give_no_warning(self):
        wild = np.random.default_rng(1).bytes(800_000)
        for data in (wild, np.full(100_000, np.nan, "c8").tobytes(), bytes(16), b"\xff" * 8):
            (self.folder / "air.cf32").write_bytes(data)
            self.assertNotIn(b"Warning", self.run_command("decode", "air.cf32").stderr)


if __name__ == "__main__":
    gr_unittest.run(qa_discovery)
