# SPDX-License-Identifier: GPL-3.0-or-later
import json
import tarfile

import numpy as np
from gnuradio import gr_unittest
from support import CommandTest, on_air


def quantized(samples, part):
    """Written apart from the product's own conversion."""
    part = np.dtype(part)
    values = samples.view(np.float32).astype(np.float64) / 8
    if part.kind != "f":
        values = np.round((values + (part.kind == "u")) * 2.0 ** (8 * part.itemsize - 1))
    return values.astype(part).tobytes()


class qa_recordings(CommandTest):
    @classmethod
    def setUpClass(cls):
        cls.samples, cls.sent = on_air(2, gap=300)

    def write(self, data=None, captures=(), encoding="utf-8", **settings):
        settings = {f"core:{key}": v for key, v in {"datatype": "cf32_le", **settings}.items()}
        text = json.dumps({"global": settings, "captures": captures})
        (self.folder / "a.b.sigmf-meta").write_text(text, encoding)
        (self.folder / "a.b.sigmf-data").write_bytes(data or self.samples.tobytes())

    def test_every_sigmf_datatype(self):
        parts = {"ci8": "i1", "cu8": "u1"}
        for number in ("f64", "f32", "i32", "i16", "u32", "u16"):
            for suffix, order in (("le", "<"), ("be", ">")):
                parts[f"c{number}_{suffix}"] = f"{order}{number[0]}{int(number[1:]) // 8}"
        for name, part in parts.items():
            with self.subTest(name):
                self.write(quantized(self.samples, part), datatype=name)
                self.assertEqual(self.decoded("a.b.sigmf-meta"), self.sent)

    def test_every_name_for_a_sigmf_recording(self):
        self.write(encoding="utf-8-sig")
        for name, mode in (("c.sigmf", "w"), ("c.sigmf.gz", "w:gz"), ("c.sigmf.xz", "w:xz")):
            with tarfile.open(self.folder / name, mode) as archive:
                for file in self.folder.glob("a.b.*"):
                    archive.add(file, f"inner/{file.name}")
        for name in ("a.b", "a.b.sigmf-data", "c", "c.sigmf", "c.sigmf.gz", "c.sigmf.xz"):
            with self.subTest(name):
                self.assertEqual(self.decoded(name), self.sent)

    def test_headers_and_trailers_are_skipped(self):
        data = self.samples.tobytes()
        captures = [
            {"core:sample_start": 0, "core:header_bytes": 3},
            {"core:sample_start": 9000, "core:header_bytes": 5},
        ]
        self.write(b"x", captures, dataset="raw.bin", trailing_bytes=7)
        stored = b"abc" + data[:72000] + b"defgh" + data[72000:] + bytes(7)
        (self.folder / "raw.bin").write_bytes(stored)
        self.assertEqual(self.decoded("a.b"), self.sent)
        summary = self.run_command("decode", "a.b").stderr.decode()
        self.assertIn(f"in {len(self.samples):,} samples", summary)

    def test_raw_files_by_extension_and_by_flag(self):
        parts = {"cfile": "f4", "FC32": "f4", "dat": "f4", "sc16": "i2", "CS16": "i2", "cs8": "i1"}
        for extension, part in {**parts, "cu8": "u1", "ci16": "i2"}.items():
            with self.subTest(extension):
                (self.folder / f"é a.{extension}").write_bytes(quantized(self.samples, part))
                self.assertEqual(self.decoded(f"é a.{extension}"), self.sent)
        data = quantized(self.samples, ">i2")
        self.assertEqual(self.decoded("-", "--format", "ci16_be", input=data), self.sent)
        self.assertEqual(self.decoded("/dev/stdin", "--format", "ci16_be", input=data), self.sent)

    def test_a_file_cut_inside_a_sample_and_a_frame(self):
        (self.folder / "cut.cf32").write_bytes(self.samples.tobytes()[: 8 * 26000 + 5])
        self.assertEqual([row for row in self.decoded("cut.cf32") if row[2]], self.sent[:2])
        self.assertIn(b"5 bytes into a sample", self.run_command("decode", "cut.cf32").stderr)

    def test_unusable_metadata_names_its_cause(self):
        cases = {
            "real-valued": {"datatype": "ri16_le"},
            "unknown datatype": {"datatype": "cf24"},
            "no core:datatype": {"datatype": None},
            "core:datatype must be text": {"datatype": 5},
            "core:sample_rate must be a number": {"sample_rate": "fast"},
            "core:sample_rate must be 0 or more": {"sample_rate": -1},
            "no folder": {"dataset": "../elsewhere"},
            "channels": {"num_channels": 9},
            "captures must be an object": {"captures": [1]},
        }
        for cause, settings in cases.items():
            self.write(**settings)
            self.assert_refused(cause, "decode", "a.b")
        for cause, text in {"valid JSON": "{", "'global'": "[]", "JSON": "[" * 10**5}.items():
            (self.folder / "a.b.sigmf-meta").write_text(text)
            self.assert_refused(cause, "decode", "a.b")

    def test_missing_and_unknown_files_name_their_cause(self):
        self.write()
        self.assert_refused("absent.cf32: No such file", "decode", "absent.cf32")
        self.assert_refused("Is a directory", "decode", ".")
        (self.folder / "a.b.sigmf-data").rename(self.folder / "c.sigmf-data")
        self.assert_refused("a.b.sigmf-data: No such file", "decode", "a.b")
        self.assert_refused("c.sigmf-meta is missing", "decode", "c.sigmf-data")
        (self.folder / "c.sigmf-data").rename(self.folder / "c.sigmf")
        self.assert_refused("SigMF archive", "decode", "c.sigmf")
        (self.folder / "c.xyz").write_text("no samples at all\n" * 999)
        self.assert_refused("give --format", "decode", "c.xyz")


if __name__ == "__main__":
    gr_unittest.run(qa_recordings)
