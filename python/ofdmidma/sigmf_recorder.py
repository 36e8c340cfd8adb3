# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that records what a base station hears."""
import weakref
from fractions import Fraction
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from .flowgraphs.messages import Report, samples_of
from .ofdmidma_python import link_settings
from .recordings import sigmf
from .recordings.metadata_log import MetadataLog
from .recordings.names import GNU_RADIO_DEFAULT


class sigmf_recorder(gr.basic_block):
    """Writes the window of each report on 'reports' as a SigMF capture, and annotates its frame.

    Both files are whole after every round, so a kill loses at most that round.

    path: the recording's name, to which .sigmf-meta and .sigmf-data are added.
    settings: the base station's link_settings.
    overwrite: whether it may replace a recording of that name.
    antennas: as many as the base station has.
    """

    def __init__(
        self, path: str, settings: link_settings, overwrite: bool = False, antennas: int = 1
    ) -> None:
        gr.basic_block.__init__(self, "sigmf_recorder", None, None)
        meta, data = (sigmf.sibling(Path(path), suffix) for suffix in (sigmf.META, sigmf.DATA))
        for file in (meta, data):
            if file.exists() and not overwrite:
                raise ValueError(f"{file} exists, and a recording cannot be made again: move it")
        self._settings = settings
        self._antennas = antennas
        self._data = data.open("wb", buffering=0)
        weakref.finalize(self, self._data.close)
        self._metadata = MetadataLog(
            meta,
            sigmf.describe(
                GNU_RADIO_DEFAULT,
                settings.sample_rate,
                settings.format.name,
                "A base station's uplink windows, one a beacon, without the time between them.",
                settings.window_samples,
                antennas,
            ),
        )
        self._windows = 0
        self._error = ""
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.record)

    def error(self) -> str:
        """Why the recording stopped early, or an empty string."""
        return self._error

    def record(self, pdu: Any) -> None:
        """Writes one report, as if the pdu had come to the port."""
        if self._error:
            return
        try:
            self._write(pdu)
        except (OSError, ValueError) as error:
            self._error = f"the recording stopped: {error}"
            gr.logger("sigmf_recorder").error(self._error)

    def _write(self, pdu: Any) -> None:
        report = Report.from_pdu(pdu)
        window = self._settings.window_samples
        samples = samples_of(pdu)
        if report.time is None or len(samples) != self._antennas * window:
            raise ValueError(
                "a report is not from a base station with the same settings and antennas"
            )
        unwritten = memoryview(GNU_RADIO_DEFAULT.encode(samples.reshape(-1, window).T.ravel()))
        while unwritten:
            unwritten = unwritten[self._data.write(unwritten):]

        seconds, fraction = report.time
        rate = self._settings.sample_rate
        self._metadata.add_capture(
            {
                "core:sample_start": self._windows * window,
                "core:global_index": round((seconds + Fraction(fraction)) * Fraction(rate)),
                "core:frequency": self._settings.uplink_freq,
            }
        )
        start = self._windows * window + report.sample % window
        self._windows += 1
        if report.packets:
            self._metadata.add_annotation(
                {
                    "core:sample_start": start,
                    "core:sample_count": min(
                        self._settings.format.frame_samples, self._windows * window - start
                    ),
                    "core:label": f"beacon {report.beacon}",
                    "ofdmidma:beacon": report.beacon,
                    "ofdmidma:window_time": report.time,
                    "ofdmidma:packets": [packet.measurements() for packet in report.packets],
                }
            )
