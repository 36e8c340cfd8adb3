# SPDX-License-Identifier: GPL-3.0-or-later
"""The link view."""
from collections import deque
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from ..flowgraphs.messages import Report, samples_of
from ..network.status import Direction
from ..ofdmidma_python import link_settings
from .widgets import COLOURS, fill_row, make_canvas, make_table, make_view, pg, resize_table

COLUMNS = ["CFO (Hz)", "SNR (dB)", "Polls", "Good", "CRC failures", "Missed", "FER", "BER"]
SCHEDULED_COLUMNS = [
    *(
        f"{way}{what}"
        for way in ("Up", "Down")
        for what in (" (kbit/s)", " modulation", " delay (ms)")
    ),
    "Good",
    "CRC failures",
    "Missed",
]
HISTORY = 200


def _ratio(errors: int, total: int) -> str:
    return f"{errors / total:.2g}" if total else "-"


class link_view(gr.basic_block):
    """Shows a base station's 'reports'. Its Qt widget is the attribute widget.

    Constellations and channels need a receiver with diagnostics on.
    """

    def __init__(self, settings: link_settings) -> None:
        gr.basic_block.__init__(self, "link_view", None, None)
        self._settings = settings
        # Filled on the block's thread and emptied on Qt's.
        self._inbox: deque[Any] = deque(maxlen=HISTORY)
        self._history: deque[Report] = deque(maxlen=HISTORY)
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.receive)

        users = settings.format.users
        self.table = make_table(users, SCHEDULED_COLUMNS if settings.scheduled else COLUMNS)
        self.table.setVerticalHeaderLabels([f"User {user}" for user in range(users)])
        self.widget = make_view(self._make_plots(), self.table, self.refresh)

    def receive(self, pdu: Any) -> None:
        self._inbox.append(pdu)

    def refresh(self) -> None:
        newest = None
        for _ in range(len(self._inbox)):
            pdu = self._inbox.popleft()
            try:
                self._history.append(Report.from_pdu(pdu))
                newest = pdu
            except ValueError as error:
                gr.logger("link_view").error(f"refused a report: {error}")
        if newest is not None:
            self._draw_spectrum(samples_of(newest))
            for user in range(self._settings.format.users):
                self._draw_user(user, newest)
                if not self._settings.scheduled:
                    self._fill_row(user, self._history[-1])
            if self._settings.scheduled:
                self._fill_scheduled_rows()

    def _make_plots(self) -> Any:
        canvas = make_canvas(960, 520)
        top, bottom = canvas.addLayout(0, 0), canvas.addLayout(1, 0)
        colours = COLOURS[: self._settings.format.users]

        def curves(title: str, x: str, y: str, pens: list[str], span: float) -> list[Any]:
            plot = top.addPlot(title=title, labels={"bottom": x, "left": y})
            plot.showGrid(True, True, 0.15)
            plot.setLimits(minYRange=span)
            return [plot.plot(pen=pg.mkPen(pen, width=2), connect="finite") for pen in pens]

        def scatter(title: str, colour: str) -> Any:
            plot = bottom.addPlot(title=f"<span style='color: {colour}'>{title}</span>")
            plot.setAspectLocked()
            plot.setRange(xRange=(-2.5, 2.5), yRange=(-2.5, 2.5))
            points = pg.ScatterPlotItem(size=3, pen=None, brush=colour)
            plot.addItem(points)
            return points

        (self.spectrum,) = curves("Spectrum", "MHz", "dBFS", ["#444444"], 20)
        self.channels = curves("Channel", "Carrier", "dB", colours, 20)
        self.snrs = curves("SNR", "Beacons ago", "dB", colours, 6)
        self.cfos = curves("CFO", "Beacons ago", "kHz", colours, 1)
        self.constellations = [
            {
                "before": scatter(f"User {user} before cancellation", colour),
                "after": scatter(f"User {user} after cancellation", colour),
            }
            for user, colour in enumerate(colours)
        ]
        return canvas

    def _draw_spectrum(self, samples: np.ndarray) -> None:
        size = min(256, len(samples))
        if size > 2:
            taper = np.hanning(size) / np.hanning(size).sum()
            pieces = samples[: len(samples) // size * size].reshape(-1, size) * taper
            power = np.mean(abs(np.fft.fftshift(np.fft.fft(pieces), 1)) ** 2, 0)
            offsets = np.fft.fftshift(np.fft.fftfreq(size, 1e6 / self._settings.sample_rate))
            self.spectrum.setData(offsets, 10 * np.log10(power + 1e-20))

    def _hertz(self, cfo: float) -> float:
        return cfo * self._settings.sample_rate / self._settings.format.fft_size

    def _draw_user(self, user: int, pdu: Any) -> None:
        heard = [report.packet_of(user) for report in self._history]
        ago = np.arange(1 - len(heard), 1)
        self.snrs[user].setData(ago, [each.snr_db if each else np.nan for each in heard])
        self.cfos[user].setData(
            ago, [self._hertz(each.cfo) / 1e3 if each else np.nan for each in heard]
        )

        for stage, points in self.constellations[user].items():
            symbols = _diagnostic(pdu, user, stage)
            if symbols is not None:
                points.setData(symbols.real, symbols.imag)
        channel = _diagnostic(pdu, user, "channel")
        if channel is not None:
            carriers = self._settings.format.used_carriers
            self.channels[user].setData(carriers, 20 * np.log10(abs(channel[carriers]) + 1e-10))

    def _fill_row(self, user: int, report: Report) -> None:
        packet = report.packet_of(user)
        cells = [f"{self._hertz(packet.cfo):+.0f}", f"{packet.snr_db:.1f}"] if packet else ["-"] * 2
        if user < len(report.totals):
            totals = report.totals[user]
            cells += [str(totals[key]) for key in ("polls", "good", "crc_failures", "missed")]
            cells.append(_ratio(totals["polls"] - totals["good"], totals["polls"]))
            cells.append(_ratio(totals["bit_errors"], totals["bits"]))
        fill_row(self.table, user, cells)

    def _fill_scheduled_rows(self) -> None:
        """One for each user that has joined, with its rates over the last second or two."""
        new = self._history[-1]
        old = self._history[max(len(self._history) - 2 - round(1 / self._settings.period), 0)]
        seconds = ((new.beacon or 0) - (old.beacon or 0)) * self._settings.period
        joined = [user for user, totals in enumerate(new.totals) if totals.get("joins")]
        resize_table(self.table, len(joined))
        self.table.setVerticalHeaderLabels(
            [f"User {user}{'' if new.totals[user]['registered'] else ' (lost)'}" for user in joined]
        )
        for row, user in enumerate(joined):
            cells = []
            for way in ("uplink", "downlink"):
                cells += Direction.between(way, old.totals[user], new.totals[user], seconds).cells()
            cells += [str(new.totals[user][key]) for key in ("good", "crc_failures", "missed")]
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
