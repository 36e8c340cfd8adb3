# SPDX-License-Identifier: GPL-3.0-or-later
import json
import random

import numpy as np
from gnuradio import gr_unittest
from support import DATA, CommandTest


class qa_encode(CommandTest):
    def test_reproduces_the_reference_bursts(self):
        for profile, user in (("lab2", 0), ("sim4", 3)):
            self.run_command(
                *("encode", DATA / "payload.bin", "out.cf32", "--profile", profile),
                *("--user", user, "--seq", 7, "--gap", 0),
            )
            np.testing.assert_allclose(
                8 * np.fromfile(self.folder / "out.cf32", np.complex64),
                np.fromfile(DATA / f"{profile}-user{user}.cf32", np.complex64),
                atol=1e-5,
            )

    def test_every_output_format_decodes_to_the_input(self):
        content = random.Random(1).randbytes(1100)
        (self.folder / "in").write_bytes(content)
        expected = [(1, 65535, content[:496]), (1, 0, content[496:992]), (1, 1, content[992:])]
        for name in ("a.cf32", "a.SC16", "a.cu8", "a.sigmf-meta", "b.sigmf-data", "é c.sigmf"):
            with self.subTest(name):
                self.run_command("encode", "in", name, "--user", 1, "--seq", 65535)
                self.assertEqual(self.decoded(name), expected)

    def test_sigmf_carries_a_custom_profile(self):
        self.run_command("encode", "-", "x.sigmf-meta", "--profile", "u3-j256-r2", input=b"hi")
        meta = json.loads((self.folder / "x.sigmf-meta").read_text())
        self.assertEqual(meta["global"]["ofdmidma:profile"], "u3-j256-r2")
        self.assertEqual(self.decoded("x"), [(0, 0, b"hi")])

    def test_pipes_and_gaps(self):
        samples = self.run_command("encode", "-", "-", "--gap", 70000, input=bytes(497)).stdout
        self.assertEqual(len(samples), 2 * (20480 + 70000) * 8)
        self.assertEqual(self.decoded("-", input=samples), [(0, 0, bytes(496)), (0, 1, bytes(1))])
        self.assertEqual(self.run_command("encode", "-", "-", input=b"").stdout, b"")

    def test_a_refusal_leaves_files_alone(self):
        kept = self.folder / "kept.cf32"
        kept.write_bytes(b"precious")
        self.assert_refused("is the input", "encode", "kept.cf32", "./kept.cf32")
        self.assert_refused("No such file", "encode", "absent", "kept.cf32")
        self.assert_refused("from 0 to 1", "encode", "-", "kept.cf32", "--user", 2, input=b"")
        self.assert_refused("--seq", "encode", "-", "kept.cf32", "--seq", 65536)
        self.assert_refused("--gap", "encode", "-", "kept.cf32", "--gap", -1)
        self.assert_refused("sample format", "encode", "kept.cf32", "out.txt")
        self.assert_refused("No space", "encode", "kept.cf32", "/dev/full", "--format", "cf32")
        self.assertEqual(list(self.folder.iterdir()), [kept])
        self.assertEqual(kept.read_bytes(), b"precious")


if __name__ == "__main__":
    gr_unittest.run(qa_encode)
