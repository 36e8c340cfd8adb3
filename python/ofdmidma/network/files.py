# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over the scheduled link.

The link repeats datagrams when a station restarts, and a sender that restarts begins its file
anew. So each part names its place in the file, and an empty part marks the end.
"""
import itertools
import os
import shutil
from pathlib import Path
from typing import IO, Any, Callable, Iterator, Optional

from ..flowgraphs.messages import Datagram, payload_pdu
from ..flowgraphs.payloads import Feeder

PART_BYTES = 8192
# Enough for the longest run of slots, and its acknowledgement.
PARTS_WAITING = 64


def parts_of(stream: IO[bytes], **metadata: int) -> Iterator[Any]:
    offset = 0
    while part := stream.read(PART_BYTES):
        yield payload_pdu(part, offset=offset, **metadata)
        offset += len(part)
    yield payload_pdu(b"", offset=offset, **metadata)


def uplink_feeder(terminal: Any, stream: IO[bytes]) -> Feeder:
    return Feeder(terminal.transmitter, parts_of(stream), "send", PARTS_WAITING)


def downlink_feeder(station: Any, user: int, stream: IO[bytes]) -> Feeder:
    block = station.transmitter
    parts = parts_of(stream, user=user)
    return Feeder(
        block, parts, "send", PARTS_WAITING, lambda: block.user_counters()[user]["completed"]
    )


class ReceivedFile:
    """One sender's datagrams. No byte in the file is ever replaced by another.

    Those without a place are appended. If a part differs from what the file has in its place,
    then another file is coming, and the earlier one gets a new name.
    """

    def __init__(self, path: Path, say: Callable[[str], None]) -> None:
        self._path = path
        self._say = say
        self._file: Optional[IO[bytes]] = None
        self._is_under_way = False
        self.is_complete = False

    def add(self, datagram: Datagram) -> None:
        file = self._file = self._file or self._open()
        size = file.seek(0, os.SEEK_END)
        if datagram.offset is not None:
            if datagram.offset > size:
                self._say(f"{self._path} lacks the sender's bytes {size:,} to {datagram.offset:,}.")
            there = os.pread(file.fileno(), len(datagram.data) or 1, min(datagram.offset, size))
            if not datagram.data.startswith(there):
                file = self._set_aside(file, datagram.offset)
            try:
                file.seek(datagram.offset)
            except (OSError, OverflowError, ValueError):
                self._say(f"{self._path}: dropped a part at byte {datagram.offset:,}.")
                return
            self._is_under_way = bool(datagram.data)
            self.is_complete = not datagram.data
        file.write(datagram.data)
        # The sender is about to be told that it arrived.
        file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()
        if self._is_under_way:
            self._say(f"{self._path} is incomplete. The rest follows if you start this again.")

    def _open(self) -> IO[bytes]:
        self._path.touch()
        return self._path.open("r+b")

    def _set_aside(self, file: IO[bytes], common: int) -> IO[bytes]:
        names = (self._path.with_stem(f"{self._path.stem}-{n}") for n in itertools.count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        shutil.copyfile(self._path, aside)
        self._say(f"Another file is arriving in {self._path}, so the earlier one is now {aside}.")
        file.truncate(common)
        return file
