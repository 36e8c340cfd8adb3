# SPDX-License-Identifier: GPL-3.0-or-later
import os
import random
import time
from unittest import mock

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.qt import air_view
from PyQt5 import QtWidgets
from support import LAB2

FRAME = LAB2.frame_samples
OTHER = random.Random(1).randbytes(496)


def air(*frames):
    """Each is a start in frames, a user, a sequence number, a CFO, and whether it is whole."""
    samples = np.random.default_rng(1).normal(0, 0.05, 20 * FRAME).view(complex)
    for start, user, seq, cfo, is_whole in frames:
        burst = ofdmidma.modulate(LAB2, user, b"", seq)
        if not is_whole:
            burst[FRAME // 2:] = ofdmidma.modulate(LAB2, user, OTHER)[FRAME // 2:]
        turns = cfo / 64 * np.arange(len(burst))
        samples[start * FRAME:][: len(burst)] += burst * np.exp(2j * np.pi * turns)
    return samples


class qa_air_view(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        cls.application = QtWidgets.QApplication([])

    def test_shows_each_frame_and_each_sender(self):
        # A frame takes a second, and a spacing is 0.32 kHz.
        view = air_view(LAB2, FRAME)
        frames = [(1, 0, 5, 0.25, 1), (1, 1, 0, 0, 1), (3, 0, 6, -0.5, 1), (5, 1, 1, 0, 0)]
        graph, receiver = gr.top_block(), ofdmidma.uplink_receiver(LAB2, 1)
        graph.connect(blocks.vector_source_c(air(*frames, (7, 0, 8, 0.25, 1))), receiver)
        for port in ("packets", "failed"):
            graph.msg_connect(receiver, port, view, port)
        graph.run()
        view.receive(pmt.intern("no packet"))

        def refresh_at(seconds):
            with mock.patch.object(time, "monotonic", lambda: seconds):
                view.refresh()
            cells = range(view.table.columnCount())
            return [[view.table.item(row, cell).text() for cell in cells] for row in range(3)]

        rows = refresh_at(0)
        self.assertEqual(view.table.rowCount(), 3)
        self.assertEqual(rows[0][:3] + rows[0][4:], ["0", "1", "+0.08", "2", "2", "0.0"])
        self.assertEqual(rows[1][:3] + rows[1][4:], ["0", "2", "-0.16", "1", "0", "4.0"])
        bars = [[-7, -6, -5, -4, -1, 0], [0.08, 0.08, -0.16, -0.16, 0.08, 0.08]]
        np.testing.assert_allclose(view.good[0].getData(), bars, atol=0.01)
        np.testing.assert_allclose(view.good[1].getData()[0], [-7, -6], atol=0.01)
        np.testing.assert_allclose(view.failed.getData()[0], [-3, -2], atol=0.01)
        load = np.interp([-6.5, -5.5, -4.5, -2.5], *view.load.getData())
        self.assertEqual(list(load), [2, 0, 1, 1])

        self.assertEqual(refresh_at(100)[1][-1], "104.0")
        self.assertIsNone(view.good[0].getData()[0])

    def test_a_rate_of_zero_is_refused(self):
        with self.assertRaisesRegex(ValueError, "sample_rate"):
            air_view(LAB2, 0)


if __name__ == "__main__":
    gr_unittest.run(qa_air_view)
