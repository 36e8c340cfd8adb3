# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as users have them. qa_recordings has SigMF and raw files."""
import json
import os
import random
import struct
import warnings
import wave

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.recordings.reader import ARCHIVE_ERRORS, open_recording
from support import CommandTest, contents, on_air, receive, resampled, wifi_burst

SAMPLES, SENT = on_air(3, 12, gap=1000)
SAMPLES = SAMPLES / np.float32(8)
PAIRS = SAMPLES.view(np.float32).reshape(-1, 2)


class qa_inputs(CommandTest):
    def save(self, samples, name="air.cf32"):
        np.asarray(samples, np.complex64).tofile(self.folder / name)
        return name

    def write_wav(self, name, parts, channels=2):
        with wave.open(str(self.folder / name), "wb") as file:
            file.setparams((channels, parts.itemsize, 4_000_000, 0, "NONE", ""))
            file.writeframes(parts.tobytes())
        return name

    def write_metadata_file(self, name, detached):
        path = str(self.folder / name)
        extra = pmt.to_pmt({"operator": "text"})
        sink = blocks.file_meta_sink(
            8, path, 4e6, 1, blocks.GR_FILE_FLOAT, True, 999, extra, detached
        )
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(SAMPLES), sink)
        graph.run()
        sink.close()
        return name

    def said(self, *arguments, **options):
        return self.run_command("decode", *arguments, **options).stderr.decode()

    def test_wav(self):
        self.assertEqual(
            self.decoded(self.write_wav("a é.WAV", (PAIRS * 32767).astype("<i2"))), SENT
        )
        self.assertEqual(
            self.decoded(self.write_wav("b.wav", (PAIRS * 127 + 128).astype("u1"))), SENT
        )
        # Floats in the extensible form, an odd chunk before them, and no length as after a kill.
        format = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 4_000_000, 0, 8, 32, 22, 32, 3, 3)
        head = b"RIFF\0\0\0\0WAVEfmt \x28\0\0\0" + format + b"auxi\1\0\0\0x\0data\0\0\0\0"
        (self.folder / "c.wav").write_bytes(head + PAIRS.tobytes())
        self.assertEqual(self.decoded("c.wav"), SENT)
        self.assert_refused("two channels", "decode", self.write_wav("d.wav", np.zeros(8, "i2"), 1))
        self.assertIn("give its name", self.said("-", input=(self.folder / "b.wav").read_bytes()))

    def test_numpy(self):
        for array in (SAMPLES, SAMPLES.astype(">c16")[None], PAIRS, (PAIRS * 9999).astype("i2")):
            np.save(self.folder / "a.npy", array)
            self.assertEqual(self.decoded("a.npy"), SENT)
        for array in (PAIRS[:, 0], SAMPLES[:9].reshape(3, 3), np.array([{}])):
            np.save(self.folder / "a.npy", array)
            self.assert_refused("one row of complex numbers", "decode", "a.npy")

    def test_gnu_radio_metadata_files(self):
        expected = self.json_lines("decode", self.save(SAMPLES))
        for name, detached in (("inline.dat", False), ("detached", True)):
            self.assertEqual(
                self.json_lines("decode", self.write_metadata_file(name, detached)), expected
            )

    def test_another_rate_and_centre(self):
        starts = [row["sample"] for row in self.json_lines("decode", self.save(SAMPLES))]
        for rate, offset in ((5e6, 0), (25e6, -7.3e6), (4e6, 0.2e6), (7.68e6, 1e6)):
            wide = resampled(SAMPLES, rate / 4e6)
            name = self.save(wide * np.exp(2j * np.pi * offset / rate * np.arange(len(wide))))
            words = (name, "--sample-rate", rate, "--signal-rate", 4e6, f"--offset={offset}")
            self.assertEqual(self.decoded(*words), SENT)
            found = [row["sample"] * 4e6 / rate for row in self.json_lines("decode", *words)]
            np.testing.assert_allclose(found, starts, atol=2)
        self.assert_refused("give --sample-rate", "decode", name, "--signal-rate", 4e6)
        self.assert_refused("outside", "decode", name, "--sample-rate", 4e6, "--offset", 3e6)

    def test_a_frame_that_ends_with_a_wide_recording_is_whole(self):
        format = ofdmidma.frame_format("u1-j128-r1")
        burst = np.pad(ofdmidma.modulate(format, 0, b"last"), (500, 0))
        for ratio in (3, 12, 40):
            rates = ("--sample-rate", ratio, "--signal-rate", 1, "--profile", format.name)
            rows = self.decoded(self.save(resampled(burst, ratio)), *rates)
            self.assertIn((0, 0, b"last"), rows)

    def test_swapped_i_and_q(self):
        name = self.save(SAMPLES.imag + 1j * SAMPLES.real)
        self.assertEqual(self.decoded(name, "--swap-iq"), SENT)

    def test_what_radios_do_to_samples(self):
        time = np.arange(len(SAMPLES))
        for name, samples in {
            "faint": SAMPLES * 1e-6,
            "huge": SAMPLES * 1e6,
            "DC": SAMPLES + (3 - 2j),
            "IQ imbalance": SAMPLES.real * 1.1 + 1j * (SAMPLES.imag + 0.1 * SAMPLES.real),
            "spur between carriers": SAMPLES + 0.2 * np.exp(2j * np.pi * 10.5 / 64 * time),
            "spur on a pilot": SAMPLES + 0.2 * np.exp(2j * np.pi * 7 / 64 * time),
            "huge spur": SAMPLES + 3 * np.exp(2j * np.pi * -0.3 * time),
            "weak spur on a pilot": SAMPLES + 0.04 * np.exp(2j * np.pi * 7.3 / 64 * time),
        }.items():
            with self.subTest(name):
                good, failed = receive(samples)
                self.assertEqual((contents(good), failed), (SENT, []))

    def test_wifi_between_and_over_frames(self):
        source = np.random.default_rng(1)
        for gain in (0.1, 0.4, 4):
            samples = np.concatenate([np.zeros(6000), SAMPLES])
            samples[:6000] += 0.04 * source.normal(size=12000).view(complex)
            for start, symbols in ((500, 50), (9000, 40), (19000, 12), (33000, 70), (60000, 30)):
                burst = gain * wifi_burst(symbols, source)
                samples[start:start + len(burst)] += burst
            with self.subTest(gain):
                self.assertEqual(contents(receive(samples)[0]), SENT)

    def test_says_why_nothing_decodes(self):
        noise = np.random.default_rng(2).normal(size=1_200_000).view(complex)
        for cause, samples in {
            "no samples": [],
            "silent": np.zeros(50_000),
            "clipping": noise.view(float).clip(-0.5, 0.5).view(complex),
            "too weak": on_air(2, -1)[0],
            "shorter than one": SAMPLES[:5000],
            "No frame was found": noise,
        }.items():
            self.assertIn(cause, self.said(self.save(samples)))

    def test_mutated_headers_are_read_or_refused(self):
        self.save(SAMPLES[:50], "a.sigmf-data")
        described = {"core:datatype": "cf32_le", "core:offset": 1, "core:trailing_bytes": 2}
        captures = [{"core:sample_start": 5, "core:header_bytes": 4}]
        text = json.dumps({"global": described, "captures": captures})
        (self.folder / "a.sigmf-meta").write_text(text)
        (self.folder / "one").write_bytes(b"x")
        self.run_command("encode", "one", "b.sigmf", "--profile", "u1-j128-r1", "--gap", 0)
        np.save(self.folder / "a.npy", SAMPLES[:50])
        names = ["a.sigmf-meta", "b.sigmf", "a.npy", self.write_wav("a.wav", np.zeros(50, "i2"))]
        source = random.Random(0)
        # A refused file is closed when it is collected.
        warnings.simplefilter("ignore", ResourceWarning)
        for name in [*names, self.write_metadata_file("a.dat", False)]:
            good = (self.folder / name).read_bytes()[:20_000]
            outcomes = set()
            for _ in range(400 * int(os.environ.get("OFDMIDMA_FUZZ", 1))):
                mutant = bytearray(good[: source.choice([len(good), source.randrange(len(good))])])
                for _ in range(source.randrange(4)):
                    place = source.randrange(source.choice([200, 3000]))
                    word = source.choice(
                        [b"\xff" * 4, bytes(4), b"-", b"9" * 30, source.randbytes(1)]
                    )
                    mutant[place:place + source.choice([len(word), 1])] = word
                (self.folder / name).write_bytes(mutant)
                outcomes.add(self.read_or_refuse(str(self.folder / name)))
            self.assertEqual(outcomes, {"read", "refused"}, name)

    def read_or_refuse(self, name):
        try:
            recording = open_recording(name)
        except (ValueError, OSError):
            return "refused"
        with recording.stream:
            try:
                while recording.read(list(np.empty((recording.channels, 4096), "c8"))) is not None:
                    self.assertGreaterEqual(recording.samples_left(), 0)
            except ARCHIVE_ERRORS:
                return "refused"
        return "read"


if __name__ == "__main__":
    gr_unittest.run(qa_inputs)
