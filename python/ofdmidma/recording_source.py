# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that reads a recording."""
import time
import weakref
from collections import deque
from pathlib import Path
from typing import Optional, Union

import numpy as np
from gnuradio import gr

from .flowgraphs.flowgraph import WORK_DONE
from .ofdmidma_python import is_stopping, unread_items
from .recordings.datatype import Datatype, Samples
from .recordings.reader import ARCHIVE_ERRORS, open_recording
from .recordings.recording import Recording

# A block that reads nothing for this long is taken to have stopped.
_STILL_SECONDS = 0.2


def _open(path: str, datatype: Optional[str]) -> Recording:
    if not path:
        raise ValueError("the Recording Source has no file: give it one")
    try:
        return open_recording(path, Datatype.named(datatype) if datatype else None)
    except FileNotFoundError as error:
        # GRC runs a flowgraph in the flowgraph's folder, which may not be where one expects.
        missing = str(Path(error.filename or path).absolute())
        raise FileNotFoundError(error.errno, "There is no such recording", missing) from None


def recording_profile(path: str, default: str = "lab2") -> str:
    """The profile that the recording at this path names, or the default if it names none.

    A file that cannot be opened gives the default too, and leaves the error to recording_source.
    """
    # Opening a pipe would disturb its writer.
    if path == "-" or Path(path).is_fifo():
        return default
    try:
        recording = open_recording(str(path), None, may_guess=True)
    except (OSError, ValueError):
        return default
    recording.stream.close()
    return recording.profile or default


class recording_source(gr.sync_block):
    """Streams any recording that `ofdmidma decode` reads, with an output for each channel.

    GNU Radio empties its buffers at a lock or a restart. This block then sends again what the next
    block had not read.

    path: the recording's file name.
    datatype: such as 'cf32' or 'ci16', for a raw file whose name does not tell.
    antennas: how many channels are interleaved in it. None takes the recording's word, or else 1.
    """

    def __init__(
        self,
        path: Union[str, Recording],
        datatype: Optional[str] = None,
        antennas: Optional[int] = None,
    ) -> None:
        recording = path if isinstance(path, Recording) else _open(str(path), datatype)
        weakref.finalize(self, recording.stream.close)
        recording.expect_channels(antennas)
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64] * recording.channels)
        # A command that opened the recording reports its errors, and runs it once, to its end.
        self._serves_command = isinstance(path, Recording)
        if self._serves_command:
            # Fewer calls into Python.
            self.set_min_output_buffer(1 << 18)
        self._recording = recording
        self._finishing = False
        self._error = ""
        # Both have a row for each channel.
        self._sent: deque[Samples] = deque()
        self._to_repeat: Samples = np.empty((recording.channels, 0), np.complex64)
        self.samples_read = 0

    def finish(self) -> None:
        """Ends the stream early."""
        self._finishing = True

    def error(self) -> str:
        """Why the stream ended early, or an empty string."""
        return self._error

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        """The scheduler calls this, with no input_items, to fill the output_items."""
        count = None if self._finishing else self._repeat(output_items) or self._read(output_items)
        if self._serves_command:
            return (self._pad(output_items) or WORK_DONE) if count is None else count
        if count is None:
            # Once it is done, this block would not learn of a lock.
            while self._is_being_read() and not is_stopping():
                pass
            if is_stopping():
                return 0
            self._sent.clear()
            return WORK_DONE
        self._remember(np.array([out[:count] for out in output_items]))
        return count

    def stop(self) -> bool:
        """The scheduler calls this. It notes what the next block has not read."""
        if self._sent:
            while self._is_being_read():
                pass
            sent = np.hstack(self._sent)
            unread = sent[:, max(sent.shape[1] - self._unread(), 0):]
            self._to_repeat = np.hstack([unread, self._to_repeat])
            self._sent.clear()
        return True

    def _read(self, outputs: list[Samples]) -> Optional[int]:
        if self._error:
            return None
        try:
            count: Optional[int] = 0
            # The scheduler would sleep after a 0, while the pipe's writer waits.
            while count == 0 and not self._finishing and not is_stopping():
                count = self._recording.read(outputs) if self._recording.wait(0.1) else 0
            self.samples_read += count or 0
            return None if self._finishing and not count else count
        except ARCHIVE_ERRORS as error:
            self._error = f"the archive is damaged: {error}"
        except OSError as error:
            self._error = f"cannot read the recording: {error.strerror or error}"
        except MemoryError:
            self._error = "there is not enough memory"
        if not self._serves_command:
            gr.logger("recording_source").error(self._error)
        return None

    def _pad(self, outputs: list[Samples]) -> int:
        count = min(len(outputs[0]), self._recording.zeros_after)
        for out in outputs:
            out[:count] = 0
        self._recording.zeros_after -= count
        return count

    def _repeat(self, outputs: list[Samples]) -> int:
        count = min(len(outputs[0]), self._to_repeat.shape[1])
        for out, channel in zip(outputs, self._to_repeat):
            out[:count] = channel[:count]
        self._to_repeat = self._to_repeat[:, count:]
        return count

    def _remember(self, samples: Samples) -> None:
        """Keeps no more than the next block has yet to read."""
        if samples.size:
            surplus = sum(piece.shape[1] for piece in self._sent) - self._unread()
            while self._sent and surplus >= self._sent[0].shape[1]:
                surplus -= self._sent.popleft().shape[1]
            self._sent.append(samples)

    def _unread(self) -> int:
        return int(unread_items(self.to_basic_block()))

    def _is_being_read(self) -> bool:
        """Waits until the next block reads something, or seems to have stopped."""
        before = self._unread()
        deadline = time.monotonic() + _STILL_SECONDS
        while 0 < before == self._unread() and time.monotonic() < deadline:
            time.sleep(0.001)
        return self._unread() != before
