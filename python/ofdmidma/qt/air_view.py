# SPDX-License-Identifier: GPL-3.0-or-later
"""The view of who is on the air."""
import math
import time
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..flowgraphs.messages import Packet
from ..ofdmidma_python import frame_format
from ..random_access.senders import Senders
from .widgets import COLOURS, fill_row, make_canvas, make_table, make_view, pg

COLUMNS = ["User", "Sender", "CFO (kHz)", "SNR (dB)", "Good", "Missing", "Silent for (s)"]
FAILED_COLOUR = "#b0b0b0"
FRAMES_ACROSS = 80
MOST_PACKETS = 4096


class air_view(gr.basic_block):
    """Shows an uplink_receiver's 'packets' and 'failed'. Its Qt widget is the attribute widget.

    format: the receiver's frame_format.
    sample_rate: the stream's, in samples a second.
    """

    def __init__(self, format: frame_format, sample_rate: float) -> None:
        if not 0 < sample_rate < math.inf:
            raise ValueError(f"sample_rate must be above 0, not {sample_rate}")
        gr.basic_block.__init__(self, "air_view", None, None)
        self._rate = sample_rate
        self._frame_seconds = format.frame_samples / sample_rate
        self._khz_per_spacing = sample_rate / format.fft_size / 1e3
        self._senders = Senders()
        # Filled on the block's thread and emptied on Qt's.
        self._inbox: deque[Any] = deque(maxlen=MOST_PACKETS)
        self._recent: deque[Packet] = deque(maxlen=MOST_PACKETS)
        # Where the newest frame ends in the stream, and when it came.
        self._newest_end = self._heard_at = 0.0
        for port in ("packets", "failed"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), self.receive)

        self.table = make_table(8, COLUMNS)
        self.table.setRowCount(0)
        self.table.verticalHeader().hide()
        self.widget = make_view(self._make_plots(format.users), self.table, self.refresh)

    def receive(self, pdu: Any) -> None:
        """Takes a packet, as if the pdu had come to a port."""
        self._inbox.append(pdu)

    def refresh(self) -> None:
        """Draws what has come in. Qt calls it ten times a second."""
        self._read_inbox()
        # The picture moves on while nobody sends.
        now = self._newest_end + time.monotonic() - self._heard_at
        oldest = now - (FRAMES_ACROSS + 1) * self._frame_seconds
        while self._recent and self._recent[0].sample / self._rate < oldest:
            self._recent.popleft()
        self._draw_frames(now)
        self._draw_load(now)
        self._fill_table(now)

    def _read_inbox(self) -> None:
        packets = []
        for _ in range(len(self._inbox)):
            try:
                packets.append(Packet.from_pdu(self._inbox.popleft()))
            except ValueError as error:
                gr.logger("air_view").error(f"refused a packet: {error}")
        for packet in sorted(packets, key=lambda packet: packet.sample):
            self._recent.append(packet)
            self._newest_end, self._heard_at = self._end_of(packet), time.monotonic()
            if packet.crc_ok:
                self._senders.assign(packet)

    def _end_of(self, packet: Packet) -> float:
        return packet.sample / self._rate + self._frame_seconds

    def _make_plots(self, users: int) -> Any:
        canvas = make_canvas(960, 440)
        key = [(f"user {user}", colour) for user, colour in enumerate(COLOURS[:users])]
        key.append(("failed", FAILED_COLOUR))
        title = ", ".join(f"<span style='color: {colour}'>{name}</span>" for name, colour in key)
        frames = canvas.addPlot(0, 0, title=f"Frames: {title}", labels={"left": "CFO (kHz)"})
        frames.setLimits(minYRange=self._khz_per_spacing)
        load = canvas.addPlot(1, 0, labels={"left": "On the air", "bottom": "Seconds"})
        load.setLimits(yMin=0, minYRange=2)
        load.getAxis("left").setTickSpacing(levels=[(2, 0)])
        canvas.ci.layout.setRowStretchFactor(0, 3)
        for plot in (frames, load):
            plot.showGrid(True, True, 0.15)
            plot.getAxis("left").setWidth(50)
            plot.setXRange(-FRAMES_ACROSS * self._frame_seconds, 0, padding=0)

        def bars(colour: str) -> Any:
            pen = pg.mkPen(colour, width=9)
            pen.setCapStyle(pg.QtCore.Qt.PenCapStyle.FlatCap)
            return frames.plot(pen=pen, connect="pairs")

        self.failed = bars(FAILED_COLOUR)
        self.good = [bars(colour) for colour in COLOURS[:users]]
        self.load = load.plot(pen="#444444", fillLevel=0, brush="#dddddd")
        return canvas

    def _draw_frames(self, now: float) -> None:
        def draw(bars: Any, packets: list[Packet]) -> None:
            ends = np.array([self._end_of(packet) - now for packet in packets])
            cfos = np.array([packet.cfo * self._khz_per_spacing for packet in packets])
            bars.setData(np.c_[ends - self._frame_seconds, ends].ravel(), cfos.repeat(2))

        draw(self.failed, [packet for packet in self._recent if not packet.crc_ok])
        for user, bars in enumerate(self.good):
            draw(bars, [packet for packet in self._recent if packet.crc_ok and packet.user == user])

    def _draw_load(self, now: float) -> None:
        ends = np.array([self._end_of(packet) - now for packet in self._recent])
        times = np.r_[ends - self._frame_seconds, ends]
        order = np.argsort(times)
        steps = np.repeat([1, -1], len(ends))[order]
        after = steps.cumsum()
        self.load.setData(times[order].repeat(2), np.c_[after - steps, after].ravel())

    def _fill_table(self, now: float) -> None:
        senders = self._senders.all()
        self.table.setRowCount(len(senders))
        for row, sender in enumerate(senders):
            last = sender.last
            cells = [str(last.user), str(sender.ordinal)]
            cells += [f"{last.cfo * self._khz_per_spacing:+.2f}", f"{last.snr_db:.1f}"]
            cells += [str(sender.packets), str(sender.missing)]
            fill_row(self.table, row, [*cells, f"{max(now - self._end_of(last), 0):.1f}"])
