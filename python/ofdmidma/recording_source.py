# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that reads a recording."""
import weakref
from typing import Optional, Union

import numpy as np
from gnuradio import gr

from .flowgraphs.flowgraph import WORK_DONE
from .recordings.datatype import Datatype, Samples
from .recordings.reader import ARCHIVE_ERRORS, open_recording
from .recordings.recording import Recording


class recording_source(gr.sync_block):
    """Streams any recording that `ofdmidma decode` reads, with an output for each channel."""

    def __init__(
        self,
        path: Union[str, Recording],
        datatype: Optional[str] = None,
        antennas: Optional[int] = None,
    ) -> None:
        recording = (
            path
            if isinstance(path, Recording)
            else open_recording(str(path), Datatype.named(datatype) if datatype else None)
        )
        weakref.finalize(self, recording.stream.close)
        recording.expect_channels(antennas)
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64] * recording.channels)
        # Fewer calls into Python.
        self.set_min_output_buffer(1 << 18)
        self._recording = recording
        # A command that opened the recording also reports its errors.
        self._logs = not isinstance(path, Recording)
        self._finishing = False
        self._error = ""
        self.samples_read = 0

    def finish(self) -> None:
        """Ends the stream early."""
        self._finishing = True

    def error(self) -> str:
        """Why the stream ended early, or an empty string."""
        return self._error

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        try:
            while not self._finishing:
                count = self._recording.read(output_items) if self._recording.wait(0.1) else 0
                if count is None:
                    break
                if count:
                    self.samples_read += count
                    return count
        except ARCHIVE_ERRORS as error:
            self._error = f"the archive is damaged: {error}"
        except OSError as error:
            self._error = f"cannot read the recording: {error.strerror or error}"
        if self._error and self._logs:
            gr.logger("recording_source").error(self._error)
        return WORK_DONE
