# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed files, MATLAB's files, odd WAV files, and names that tell something."""
import bz2
import gzip
import io
import json
import lzma
import struct
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import zstandard
from gnuradio import gr_unittest
from gnuradio.ofdmidma.recordings.names import told_by
from gnuradio.ofdmidma.recordings.reader import open_recording
from scipy.io import savemat
from support import CommandTest, on_air

SAMPLES, SENT = on_air(2, 12, gap=300)
SAMPLES = SAMPLES / np.float32(8)
PAIRS = SAMPLES.view(np.float32).reshape(-1, 2)
META = json.dumps({"global": {"core:datatype": "cf32_le"}}).encode()
PACKERS = {
    ".gz": lambda data: gzip.compress(data, 1),
    ".xz": lambda data: lzma.compress(data, preset=0),
    ".zst": zstandard.compress,
    ".bz2": lambda data: bz2.compress(data, 1),
}


def wav(data, bits, counted=None, after=b""):
    format = struct.pack("<IHHIIHH", 16, 1, 2, 4_000_000, 0, bits // 4, bits)
    length = struct.pack("<I", len(data) if counted is None else counted)
    return b"RIFF\0\0\0\0WAVEfmt " + format + b"data" + length + data + after


def tar(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


class qa_file_kinds(CommandTest):
    def write(self, name, data):
        (self.folder / name).write_bytes(data)
        return name

    def read(self, name):
        """The samples by channel, and the recording."""
        recording = open_recording(str(self.folder / name))
        room, pieces = np.empty((recording.channels, 5000), "c8"), []
        with recording.stream:
            while (count := recording.read(list(room))) is not None:
                pieces.append(room[:, :count].copy())
        return np.hstack(pieces), recording

    def assert_reads(self, name, error=0):
        samples, recording = self.read(name)
        np.testing.assert_allclose(samples[0], SAMPLES, rtol=0, atol=error, err_msg=name)
        return recording

    def test_every_container_in_every_compression(self):
        raw, integers = SAMPLES.tobytes(), np.rint(PAIRS * 32768).astype("<i2").tobytes()
        pair = {"a/a.sigmf-meta": META, "a/a.sigmf-data": raw}
        for n, (suffix, pack) in enumerate(PACKERS.items()):
            self.assert_reads(self.write(f"a.cf32{suffix}", pack(raw[:999]) + pack(raw[999:])))
            self.assert_reads(self.write("unmarked.cf32", pack(raw)))
            self.assert_reads(self.write(f"a.wav{suffix}", pack(wav(integers, 16))), 3e-5)
            self.assert_reads(self.write(f"a.sigmf{suffix}", pack(tar(pair))))
            self.assert_reads(self.write(f"a.tar{suffix}", pack(tar(pair))))
            meta = self.write(f"{n}.sigmf-meta{suffix}", pack(META))
            for name in (meta, self.write(f"{n}.sigmf-data{suffix}", pack(raw)), str(n)):
                self.assert_reads(name)
        with zipfile.ZipFile(self.folder / "a.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in pair.items():
                archive.writestr(name, data)
        self.assert_reads("a.sigmf.zip")
        self.assertEqual(self.decoded("a.cf32.zst"), SENT)

    def test_compressed_input_takes_constant_memory(self):
        room = [np.empty(1 << 16, "c8")]
        for suffix, pack in PACKERS.items():
            name = self.write(f"a.cf32{suffix}", 64 * pack(bytes(1 << 20)))
            tracemalloc.start()
            recording = open_recording(str(self.folder / name))
            with recording.stream:
                count = sum(iter(lambda: recording.read(room), None))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            self.assertEqual(count, 8 << 20)
            self.assertLess(peak, 8 << 20, suffix)

    def test_a_compressed_file_that_was_cut_gives_its_packets_and_an_error(self):
        for suffix, pack in PACKERS.items():
            name = self.write(f"a.cf32{suffix}", pack(4 * SAMPLES.tobytes())[:-40])
            done = self.run_command("decode", name, status=2)
            self.assertGreaterEqual(done.stdout.count(b" ok "), 2, suffix)
            self.assertIn(b"damaged or cut short", done.stderr)

    def test_a_pipe_is_told_that_it_is_compressed(self):
        done = self.run_command("decode", "-", input=gzip.compress(SAMPLES.tobytes()))
        self.assertIn(b"This is a gzip file", done.stderr)

    def test_a_wav_file_of_24_bits(self):
        data = np.rint(PAIRS * 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
        self.assert_reads(self.write("a.wav", wav(data, 24)), 2e-7)
        self.assertEqual(self.decoded("a.wav"), SENT)

    def test_a_wav_file_is_read_past_a_stale_size_but_not_into_its_tags(self):
        data = np.rint(PAIRS * 32768).astype("<i2").tobytes()
        for counted in (4, 100_000, 100_001):
            recording = self.assert_reads(self.write("a.wav", wav(data, 16, counted)), 3e-5)
            self.assertIn(f"counts {counted:,} bytes", recording.notes[0])
        tagged = wav(data, 16, after=b"LIST\5\0\0\0INFOx\0id3 \2\0\0\0ab")
        self.assertEqual(self.assert_reads(self.write("a.wav", tagged), 3e-5).notes, [])

    def test_what_names_tell(self):
        for name, datatype, rate, frequency in (
            ("a.32fc", "cf32_le", None, None),
            ("a.16SC", "ci16_le", None, None),
            ("gqrx_20260101_120000_2462000000_8000000_fc.raw", "cf32_le", 8e6, 2462e6),
            ("baseband_2462000000Hz_12-00-00_01-01-2026.wav", None, None, 2462e6),
            ("2026-01-01_12-00-00_6000000SPS_1701300000Hz.cs16", "ci16_le", 6e6, 1701.3e6),
            ("roof 2.462GHz 7.68Msps.cu8", "cu8", 7.68e6, 2462e6),
            ("take2_0sps.bin", None, None, None),
        ):
            told = told_by(Path(name))
            self.assertEqual(told.datatype and told.datatype.name, datatype)
            self.assertEqual((told.sample_rate, told.frequency), (rate, frequency))
        name = self.write("gqrx_20260101_120000_2462000000_4000000_fc.raw", SAMPLES.tobytes())
        self.assertEqual(self.assert_reads(name).sample_rate, 4e6)

    def test_matlab_files(self):
        for variables in (
            {"x": SAMPLES},
            {"x": SAMPLES.astype("c16")[:, None], "short": SAMPLES[:9], "note": "text"},
            {"capture": {"iq": PAIRS}},
            {"I": PAIRS[:, 0], "Q": PAIRS[:, 1]},
            {"antennas": np.c_[SAMPLES, -SAMPLES]},
        ):
            savemat(self.folder / "a.mat", variables | {"Fs": 5e6}, do_compression=True)
            self.assertEqual(self.assert_reads("a.mat").sample_rate, 5e6)
        np.testing.assert_array_equal(self.read("a.mat")[0][1], -SAMPLES)
        self.assertEqual(self.decoded("a.mat"), SENT)
        savemat(self.folder / "a.mat", {"real": PAIRS[:, 0]})
        self.assert_refused("no IQ samples", "decode", "a.mat")
        cut = (self.folder / "a.mat").read_bytes()[:300]
        self.assert_refused("damaged", "decode", self.write("a.mat", cut))
        self.assert_refused("-v7", "decode", self.write("a.mat", b"# Created by Octave"))

    def test_a_matlab_file_of_version_7_3(self):
        with h5py.File(self.folder / "a.mat", "w", userblock_size=512) as file:
            file["x"] = SAMPLES.astype("c16").view([("real", "f8"), ("imag", "f8")])[None]
            file["sample_rate"] = [[2e6]]
        with open(self.folder / "a.mat", "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
        self.assertEqual(self.assert_reads("a.mat").sample_rate, 2e6)


if __name__ == "__main__":
    gr_unittest.run(qa_file_kinds)
