# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shutil
from dataclasses import replace

import numpy as np
from distributed import LocalCluster
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.simulation.statistics import crossing
from support import LAB2, LINKS, SOURCE, CommandTest

FORMATS = [
    ofdmidma.frame_format(name)
    for name in (*ofdmidma.frame_format.profiles(), "lab2-qpsk", "lab2-16qam", "ofdma4-16qam")
]

MINE = """
import os
import numpy as np
from gnuradio import ofdmidma

def same(frame):
    print("a line that must not reach the results")
    assert frame.truth is None
    options = {"max_iterations": frame.options.max_iterations}
    return ofdmidma.receive(frame.format, frame.samples, start=0, **options)

@ofdmidma.genie_aided
def genie(frame):
    options = {"estimates": frame.truth, "max_iterations": frame.options.max_iterations}
    return ofdmidma.receive(frame.format, frame.samples, "full-csi", **options)

def deaf(frame):
    return []

def broken(frame):
    return 1 / 0

def wrong(frame):
    return [b"x"]

def crashes(frame):
    os._exit(3)
"""


def spectrum_of(format, samples):
    windows = samples.reshape(format.frame_symbols, -1)[:, format.prefix_samples:]
    return np.fft.fft(windows, norm="ortho")


class qa_parts(gr_unittest.TestCase):
    def test_they_make_the_transmitters_symbols_and_decode_them(self):
        random = np.random.default_rng(1)
        for format in FORMATS:
            with self.subTest(format.name):
                user = format.users - 1
                code = ofdmidma.user_code(format, user)
                chips = code.encode(b"hello", 7)
                symbols = code.map(chips)
                sent = spectrum_of(format, ofdmidma.modulate(format, user, b"hello", 7))
                np.testing.assert_allclose(symbols, sent, atol=1e-5)
                known = code.known_symbols
                np.testing.assert_array_equal(symbols[known != 0], known[known != 0])
                self.assertFalse(known[-1, format.data_carriers(user)].any())

                gain = np.exp(2j * np.pi * random.random(symbols.shape))
                result = code.decode(code.demap(gain * symbols, gain, 0.05))
                self.assertEqual((result.user, result.seq, result.data), (user, 7, b"hello"))
                np.testing.assert_array_equal(np.sign(result.extrinsic), chips)

    def test_llrs_are_natural_logarithms_and_priors_help_16_qam(self):
        code = ofdmidma.user_code(LAB2, 0)
        chips = code.encode(b"")
        np.testing.assert_allclose(code.demap(2j * code.map(chips), 2j, 8), 2 * chips, atol=0.01)
        code = ofdmidma.user_code(ofdmidma.frame_format("lab2-16qam"), 0)
        chips = code.encode(b"")
        alone, helped = (code.demap(code.map(chips), 1, 0.5, p) for p in (None, 10 * chips))
        self.assertGreater(np.mean(helped * chips), 1.1 * np.mean(alone * chips))

    def test_a_chips_extrinsic_llr_leaves_its_own_out(self):
        code = ofdmidma.user_code(ofdmidma.frame_format("sim2"), 0)
        llrs = np.zeros(len(code.chip_interleaver))
        first, twin = np.argsort(code.chip_interleaver)[100:102]
        llrs[first] = 3
        result = code.decode(llrs)
        self.assertFalse(result.crc_ok)
        # The second chip of each code bit is inverted.
        np.testing.assert_allclose(result.extrinsic[[first, twin]], [0, -3], atol=0.01)

    def test_the_interleavers_are_those_of_the_air_interface(self):
        code = ofdmidma.user_code(LAB2, 0)
        self.assertEqual(list(code.code_interleaver[:3]), [10569, 9247, 7321])
        self.assertEqual(list(code.chip_interleaver[:3]), [11289, 7905, 10157])

    def test_the_first_estimates_predict_each_users_training(self):
        for format in (each for each in FORMATS if each.pilot_carriers(0)):
            users = range(format.users)
            bursts = [ofdmidma.modulate(format, user, b"hi") for user in users]
            links = [ofdmidma.user_link(cfo=0.1, taps=[1j**user]) for user in users]
            heard = ofdmidma.channel(format, bursts, links, 40)
            (frame,) = ofdmidma.find_frames(format, heard, start=0)
            for user, first in frame.estimates.items():
                with self.subTest((format.name, user)):
                    known = ofdmidma.user_code(format, user).known_symbols
                    expected = np.outer(first.block_phases, first.channel) * known
                    preamble = slice(format.preamble_symbols)
                    match = np.vdot(expected[preamble], spectrum_of(format, heard)[preamble])
                    self.assertLess(abs(np.angle(match)), 0.1)

    def test_receive_starts_from_given_estimates_and_full_csi_keeps_them(self):
        bursts = [np.pad(ofdmidma.modulate(LAB2, user, b"hi"), 500) for user in range(2)]
        (frame,) = ofdmidma.find_frames(LAB2, 1e-3 * ofdmidma.channel(LAB2, bursts, LINKS, 8))
        self.assertAlmostEqual(frame.estimates[1].cfo, 0.11, 2)
        self.assertAlmostEqual(frame.estimates[1].noise / 1e-6, 3 * 10**-0.8, delta=0.2)

        def good(receiver, estimates):
            results = ofdmidma.receive(LAB2, frame.samples, receiver, estimates=estimates)
            return [result for result in results if result.crc_ok]

        refined = {each.user: each.estimates[-1] for each in good("sage-ecm", frame.estimates)}
        self.assertEqual(len(good("full-csi", refined)), 2)
        self.assertIn(1, [each.user for each in good("sage-ecm-static", {1: refined[1]})])
        self.assertEqual(good("sage-ecm-static", {1: replace(refined[1], cfo=1.6)}), [])
        turned = {u: replace(e, channel=1j * e.channel) for u, e in refined.items()}
        self.assertEqual(good("full-csi", turned), [])

    def test_bad_arrays_are_refused(self):
        code, samples = ofdmidma.user_code(LAB2, 0), np.zeros(LAB2.frame_samples)
        symbols = code.known_symbols
        fine = ofdmidma.estimate(0, np.ones(256), np.ones(64), 1)

        def given(estimates, receiver=""):
            return lambda: ofdmidma.receive(LAB2, samples, receiver, estimates=estimates)

        for cause, call in {
            "must be 12096 real numbers": lambda: code.decode(np.zeros(5)),
            "chips must be": lambda: code.map(np.zeros(12096, complex)),
            "not a number": lambda: code.decode(np.full(12096, np.nan)),
            "must have the shape": lambda: code.demap(symbols[1:], 1, 1),
            "above 0": lambda: code.demap(symbols, 1, 0),
            "gain must be finite": lambda: code.demap(symbols, np.nan, 1),
            "user must be": lambda: ofdmidma.user_code(LAB2, 2),
            "needs 256 block_phases": given({0: replace(fine, channel=np.ones(3))}),
            "values must be finite": given({0: replace(fine, channel=np.full(64, np.inf))}),
            "estimate's user": given({2: fine}),
            "for each of the 2 users": given({0: fine}, "full-csi"),
        }.items():
            with self.assertRaisesRegex(ValueError, cause):
                call()


class qa_own_receiver(CommandTest):
    def setUp(self):
        super().setUp()
        (self.folder / "mine.py").write_text(MINE)

    def counts(self, *arguments):
        rows = self.json_lines("sim", "--frames", 12, *arguments)
        return {row["receiver"]: (row["packet_errors"], row["bit_errors"]) for row in rows}

    def test_it_gets_the_same_frames_and_only_a_genie_gets_the_truth(self):
        names = ("mine:same", "sage-ecm", "mine.py:genie", "full-csi", "mine:deaf")
        counts = self.counts("--ebn0", 2, "--iterations", 3, "--receiver", *names)
        self.assertGreater(counts["full-csi"][0], 0)
        self.assertEqual(counts["mine:same"], counts["sage-ecm"])
        self.assertEqual(counts["mine.py:genie (genie-aided)"], counts["full-csi"])
        self.assertEqual(counts["mine:deaf"], (24, 24 * 2016))

    def test_it_is_given_the_frames_that_the_synchronizer_finds(self):
        rows = self.json_lines(
            *"sim --channel awgn --ebn0 -30 6 --sync detect --frames 3 --receiver mine:same".split()
        )
        self.assertEqual([(row["missed"], row["packet_errors"]) for row in rows], [(6, 6), (0, 0)])

    def test_an_edit_is_not_hidden_by_stored_results(self):
        sweep = ("--ebn0", 30, "--receiver", "mine:deaf", "--output", "out")
        self.assertEqual(self.counts(*sweep)["mine:deaf"][0], 24)
        (self.folder / "mine.py").write_text(MINE + "deaf = same\n")
        self.assertEqual(self.counts(*sweep)["mine:deaf"][0], 0)
        self.assertEqual(len(json.loads((self.folder / "out.json").read_text())["points"]), 2)

    def test_a_cluster_is_sent_the_file_and_its_edits(self):
        place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=1, local_directory=self.folder / "dask", **place) as cluster:
            # A module's name alone, which the worker has no way to find in this folder.
            sweep = ("--ebn0", 2, "--receiver", "mine:deaf")
            remote = (*sweep, "--scheduler", cluster.scheduler_address)
            self.assertEqual(self.counts(*remote)["mine:deaf"][0], 24)
            (self.folder / "mine.py").write_text(MINE + "deaf = same\n")
            self.assertEqual(self.counts(*remote), self.counts(*sweep))

    def test_faults_are_named(self):
        (self.folder / "unfinished.py").write_text("import numpy\nnumpy.nothing\n")
        for name in ("json.py", "signal.py"):
            (self.folder / name).write_text("def f(frame): pass\n")
        for name, cause in {
            "nowhere:f": "no module nowhere",
            "mine:absent": "mine has no function absent",
            "mine:": "module:function",
            "unfinished:f": "AttributeError at unfinished.py, line 2",
            "json:f": "another module is named json",
            "mine:broken": "ZeroDivisionError at mine.py, line 21",
            "mine:wrong": "must return a list",
            "mine:crashes": "a worker process ended",
        }.items():
            self.assert_refused(cause, "sim", "--frames", 1, "--threads", 1, "--receiver", name)

    def test_the_example_is_within_a_decibel_of_sage_ecm(self):
        shutil.copy(SOURCE / "examples/sage_receiver.py", self.folder)
        sweep = "sim --channel awgn --ebn0 0.75:0.15:1.35 --frames 40 --mse --receiver".split()
        rows = self.json_lines(*sweep, "sage_receiver:receive", "sage-ecm")
        # Counted as if a point without errors had half of one.
        rows = [row | {"per": max(row["per"], 0.5 / row["packets"])} for row in rows]
        example, ours = (crossing(curve, "per", 0.1) for curve in (rows[:5], rows[5:]))
        self.assertLess(example - ours, 1)
        self.assertLess(rows[4]["cfo_mse"], 5 * rows[4]["cfo_crb"])

    def test_ranges_are_as_in_matlab(self):
        rows = self.json_lines(*"sim --frames 1 --ebn0 -0.1:0.1:0.2 20:-5:10 7:8 9".split())
        self.assertEqual([r["ebn0_db"] for r in rows], [-0.1, 0, 0.1, 0.2, 20, 15, 10, 7, 8, 9])
        for text in ("0:0:1", "a:b", "0:1:2:3", "0:nan:1"):
            self.assert_refused("a range is FIRST:STEP:LAST", "sim", "--ebn0", text)
        for text in ("3:1", "0:1e-9:1"):
            self.assert_refused("must have from 1 to 10,000", "sim", "--ebn0", text)


if __name__ == "__main__":
    gr_unittest.main()
