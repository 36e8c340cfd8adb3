# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys

import numpy as np
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.qt import link_view
from PyQt5 import QtWidgets
from support import SINGLE, run_link


class qa_link_view(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        cls.application = QtWidgets.QApplication([])

    def test_shows_each_user_before_and_after_cancellation(self):
        view = link_view()
        options = ofdmidma.receiver_options(diagnostics=True)
        station = ofdmidma.base_station(SINGLE, beacons=5, options=options)
        run_link(
            SINGLE, station, 20, lambda link: link.msg_connect(station, "reports", view, "reports")
        )
        view.refresh()

        def scatter(stage):
            x, y = view.constellations[1][stage].getData()
            return np.mean((abs(x) - 1) ** 2 + y**2)

        self.assertLess(scatter("after"), 0.1)
        self.assertGreater(scatter("before"), 0.4)
        row = [view.table.item(1, column).text() for column in range(view.table.columnCount())]
        self.assertAlmostEqual(float(row[0]), 2.8e-6 * 2462e6, delta=20)
        self.assertEqual(row[2:8], ["5", "5", "0", "0", "0", "0"])

    def test_shows_each_scheduled_users_rate_modulation_and_delay(self):
        settings = ofdmidma.link_settings(plan="single", scheduled=True)
        view, station = link_view(settings), ofdmidma.base_station(settings, beacons=45)

        def watch(link):
            link.msg_connect(station, "reports", view, "reports")

        run_link(settings, station, 9, watch, users=3)
        view.refresh()
        self.assertEqual(view.table.rowCount(), 3)
        rate, modulation, delay = (view.table.item(2, column).text() for column in range(3))
        self.assertAlmostEqual(float(rate), 850, delta=100)
        self.assertEqual(modulation, "QPSK")
        self.assertGreater(int(delay), 100)

    def test_fills_every_column_after_a_plain_receiver(self):
        format = ofdmidma.frame_format("sim3")
        links = [ofdmidma.user_link(cfo=0.1 * user) for user in range(3)]
        # User 2's second frame is cut short, and its fourth is left out.
        bursts = [
            np.array([ofdmidma.modulate(format, user, b"<b>hi", seq) for seq in range(5)])
            for user in range(3)
        ]
        bursts[2][1, 4000:] = bursts[2][3] = 0
        samples = ofdmidma.channel(format, [each.ravel() for each in bursts], links, 10)
        graph, receiver, view = gr.top_block(), ofdmidma.uplink_receiver(format), link_view()
        graph.connect(blocks.vector_source_c(samples), receiver)
        graph.msg_connect(receiver, "reports", view, "reports")
        graph.run()
        view.refresh()
        row = [view.table.item(2, column).text() for column in range(view.table.columnCount())]
        self.assertEqual(row[0], "+0.200")
        self.assertEqual((row[3], int(row[4]) + int(row[5]), *row[6:]), ("3", 2, "2", "<b>hi"))
        self.assertEqual(len(view.constellations), 3)

    def test_headless_use_imports_neither_qt_nor_uhd(self):
        program = "import sys, gnuradio.ofdmidma.cli.main; print(*sys.modules)"
        modules = subprocess.check_output([sys.executable, "-c", program], text=True)
        self.assertIn("gnuradio.ofdmidma.cli.link", modules)
        self.assertNotRegex(modules, "(?i)pyqt|qtgui|uhd")


if __name__ == "__main__":
    gr_unittest.run(qa_link_view)
