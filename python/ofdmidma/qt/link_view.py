# SPDX-License-Identifier: GPL-3.0-or-later
"""The link view."""
from collections import defaultdict, deque
from functools import lru_cache
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from ..flowgraphs.messages import Report, samples_of
from ..ofdmidma_python import frame_format, link_settings
from .link_tables import Rows, Tally, polled_table, receiver_table, scheduled_table
from .widgets import COLOURS, fill_row, make_canvas, make_table, make_view, pg, resize_table

HISTORY = 200

_format_named = lru_cache(4)(frame_format)


class link_view(gr.basic_block):
    """Shows the 'reports' of a base_station or an uplink_receiver.

    Its Qt widget is the attribute widget. Constellations and channels need a receiver with
    diagnostics on.

    settings: optional link_settings. They only lay the plots out until the first report comes.
    """

    def __init__(self, settings: Optional[link_settings] = None) -> None:
        gr.basic_block.__init__(self, "link_view", None, None)
        # These two are filled on the block's thread, and read on Qt's.
        self._inbox: deque[tuple[Report, Any, frame_format]] = deque(maxlen=HISTORY)
        self._tallies: defaultdict[int, Tally] = defaultdict(Tally)
        self._history: deque[Report] = deque(maxlen=HISTORY)
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.receive)

        self._canvas = make_canvas(960, 460)
        self._format = settings.format if settings else frame_format()
        self._rate = settings.sample_rate if settings else None
        self._make_plots()
        self.table = make_table(self._format.users, ["No frame has come in yet"])
        self.widget = make_view(self._canvas, self.table, self.refresh)

    def receive(self, pdu: Any) -> None:
        """Takes a report, as if the pdu had come to the port."""
        try:
            report = Report.from_pdu(pdu)
            format = _format_named(report.profile) if report.profile else self._format
        except ValueError as error:
            gr.logger("link_view").error(f"refused a report: {error}")
            return
        for packet in report.packets:
            self._tallies[packet.user].add(packet)
        self._inbox.append((report, pdu, format))

    def refresh(self) -> None:
        """Draws what has come in. Qt calls it ten times a second."""
        fresh = [self._inbox.popleft() for _ in range(len(self._inbox))]
        if not fresh:
            return
        self._history.extend(report for report, *_ in fresh)
        newest, pdu, format = fresh[-1]
        layout = (format, newest.sample_rate or self._rate)
        if layout != (self._format, self._rate):
            self._format, self._rate = layout
            self._make_plots()
        self._draw_spectrum(samples_of(pdu))
        for user in range(self._format.users):
            self._draw_user(user, pdu)
        self._fill_table(*self._table_for(newest))

    def _make_plots(self) -> None:
        self._canvas.clear()
        top, bottom = self._canvas.addLayout(0, 0), self._canvas.addLayout(1, 0)
        colours = COLOURS[: self._format.users]

        def curves(title: str, x: str, y: str, pens: list[str], span: float) -> list[Any]:
            plot = top.addPlot(title=title, labels={"bottom": x, "left": y})
            plot.showGrid(True, True, 0.15)
            plot.setLimits(minYRange=span)
            plot.getAxis("left").enableAutoSIPrefix(False)
            return [plot.plot(pen=pg.mkPen(pen, width=2)) for pen in pens]

        def scatter(title: str, colour: str) -> Any:
            plot = bottom.addPlot(title=f"<span style='color: {colour}'>{title}</span>")
            plot.setAspectLocked()
            plot.setRange(xRange=(-2.5, 2.5), yRange=(-2.5, 2.5))
            points = pg.ScatterPlotItem(size=3, pen=None, brush=colour)
            plot.addItem(points)
            self._hints.append(
                pg.TextItem("Turn on the receiver's\nDiagnostics", anchor=(0.5, 0.5))
            )
            self._hints[-1].hide()
            plot.addItem(self._hints[-1])
            return points

        self._hints: list[Any] = []
        frequency, cfo = ("MHz", ("kHz", 1)) if self._rate else ("Carrier", ("Spacings", 0.02))
        (self.spectrum,) = curves("Spectrum", frequency, "dBFS", ["#444444"], 20)
        self.channels = curves("Channel", "Carrier", "dB", colours, 20)
        self.snrs = curves("SNR", "Frames ago", "dB", colours, 6)
        self.cfos = curves("CFO", "Frames ago", cfo[0], colours, cfo[1])
        self.constellations = [
            {
                "before": scatter(f"User {user} before cancellation", colour),
                "after": scatter(f"User {user} after cancellation", colour),
            }
            for user, colour in enumerate(colours)
        ]

    def _draw_spectrum(self, samples: np.ndarray) -> None:
        size = min(256, len(samples))
        if size > 2:
            taper = np.hanning(size) / np.hanning(size).sum()
            pieces = samples[: len(samples) // size * size].reshape(-1, size) * taper
            power = np.mean(abs(np.fft.fftshift(np.fft.fft(pieces), 1)) ** 2, 0)
            width = self._rate / 1e6 if self._rate else self._format.fft_size
            offsets = np.fft.fftshift(np.fft.fftfreq(size, 1 / width))
            self.spectrum.setData(offsets, 10 * np.log10(power + 1e-20))

    def _draw_user(self, user: int, pdu: Any) -> None:
        packets = [report.packet_of(user) for report in self._history]
        heard = [each for each in packets if each]
        ago = [index + 1 - len(packets) for index, each in enumerate(packets) if each]
        unit = self._rate / self._format.fft_size / 1e3 if self._rate else 1
        self.snrs[user].setData(ago, [each.snr_db for each in heard])
        self.cfos[user].setData(ago, [each.cfo * unit for each in heard])

        for stage, points in self.constellations[user].items():
            symbols = _diagnostic(pdu, user, stage)
            if symbols is not None:
                points.setData(symbols.real, symbols.imag)
        channel = _diagnostic(pdu, user, "channel")
        if channel is not None:
            carriers = self._format.used_carriers
            self.channels[user].setData(carriers, 20 * np.log10(abs(channel[carriers]) + 1e-10))
        for hint, points in zip(self._hints[2 * user:], self.constellations[user].values()):
            hint.setVisible(packets[-1] is not None and not len(points.data))

    def _table_for(self, newest: Report) -> tuple[list[str], Rows]:
        spacing = self._rate / self._format.fft_size if self._rate else None
        if newest.totals and "joins" in newest.totals[0]:
            return scheduled_table(self._history)
        if newest.totals and spacing:
            return polled_table(self._history, spacing)
        tallies = [self._tallies[user] for user in range(self._format.users)]
        title = "CFO (Hz)" if spacing else "CFO (spacings)"
        return receiver_table(self._history, tallies, title, spacing or 1)

    def _fill_table(self, columns: list[str], rows: Rows) -> None:
        resize_table(self.table, len(rows), columns)
        self.table.setVerticalHeaderLabels(rows)
        for row, cells in enumerate(rows.values()):
            fill_row(self.table, row, cells)


def _diagnostic(report: Any, user: int, key: str) -> Optional[np.ndarray]:
    packets = pmt.dict_ref(pmt.car(report), pmt.intern("packets"), pmt.PMT_NIL)
    for index in range(pmt.length(packets)):
        meta = pmt.car(pmt.vector_ref(packets, index))
        values = pmt.dict_ref(meta, pmt.intern(key), pmt.PMT_NIL)
        owner = pmt.to_long(pmt.dict_ref(meta, pmt.intern("user"), pmt.PMT_NIL))
        if owner == user and pmt.is_c32vector(values):
            return np.array(pmt.c32vector_elements(values))
    return None
