# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins each user's payloads into a file, and keeps account of what the file lacks."""
import os
import zlib
from pathlib import Path
from typing import IO, Callable, Optional

from .messages import SEQUENCE_NUMBERS, Packet

# A longer step forward is more likely a sender that started again.
LONGEST_GAP = 1024
_MOST_FLAWS_NAMED = 8


def user_files(folder: Path, users: int) -> list[Path]:
    return [folder / f"user{user}.bin" for user in range(users)]


def _packets(first: int, last: int) -> str:
    return f"packet {first} is" if first == last else f"packets {first} to {last} are"


class PayloadFile:
    """One user's payloads, in the order of their sequence numbers.

    The file is not touched before the first good packet. A repeat is dropped. A lost packet leaves
    as many zeros as the one before it had bytes, so that the rest of the file stays in its place,
    and so that the packet can still fill them if it comes late.
    """

    def __init__(self, path: Path, append: bool, say: Callable[[str], None]) -> None:
        self._path = path
        self._append = append
        self._say = say
        self._file: Optional[IO[bytes]] = None
        self._last: Optional[Packet] = None
        # It counts like the sequence numbers, but does not wrap.
        self._count = 0
        # By sequence number: a packet's count and checksum, and a lost one's place and length.
        self._seen: dict[int, tuple[int, int]] = {}
        self._holes: dict[int, tuple[int, int]] = {}
        # By the place in the file: the number of a lost packet and its length, or other words.
        self._lost: dict[int, tuple[int, int]] = {}
        self._breaks: dict[int, str] = {}
        self._repeats = 0
        self._failed_since = 0

    def add(self, packet: Packet) -> None:
        if packet.seq is None:
            self._failed_since += 1
            return
        count, checksum = self._seen.get(packet.seq, (-SEQUENCE_NUMBERS, 0))
        if checksum == zlib.crc32(packet.data) and self._count - count < SEQUENCE_NUMBERS // 2:
            self._repeats += 1
            return
        file = self._file = self._file or self._open()
        if not self._fill_hole(file, packet.seq, packet.data):
            self._move_on_to(file, packet.seq)
            file.write(packet.data)
            self._last, self._failed_since = packet, 0
        # On a live link, the user has been told that it arrived.
        file.flush()
        self._seen[packet.seq] = (self._count, zlib.crc32(packet.data))

    def close(self) -> None:
        """Says what became of the file, if that is not plain."""
        if self._file is None:
            if self._path.exists() and not self._append:
                self._say(f"{self._path} is left as it was: no good packet came from that user.")
            return
        end = self._file.tell()
        self._file.close()
        if self._repeats:
            self._say(f"{self._path}: repeated packets were dropped, {self._repeats:,} in all.")
        if self._failed_since:
            self._breaks[end] = "a packet after its last one failed the CRC"
        flaws = [text for _, text in sorted((self._gaps() | self._breaks).items())]
        if len(flaws) > _MOST_FLAWS_NAMED:
            flaws[_MOST_FLAWS_NAMED:] = [f"and so on in {len(flaws) - _MOST_FLAWS_NAMED:,} places"]
        if flaws:
            verdict = "is incomplete" if self._lost else "may be incomplete"
            self._say(f"{self._path} {verdict}: {'; '.join(flaws)}.")

    def _open(self) -> IO[bytes]:
        if not self._append and self._path.is_file():
            self._say(f"Replacing {self._path}, which had {self._path.stat().st_size:,} bytes.")
        file = self._path.open("r+b" if self._append and self._path.exists() else "wb")
        file.seek(0, os.SEEK_END)
        return file

    def _fill_hole(self, file: IO[bytes], seq: int, data: bytes) -> bool:
        place, length = self._holes.pop(seq, (0, -1))
        if length != len(data) or self._step_to(seq) <= LONGEST_GAP:
            return False
        os.pwrite(file.fileno(), data, place)
        self._lost.pop(place, None)
        return True

    def _step_to(self, seq: int) -> int:
        """From 1, for the next packet, to SEQUENCE_NUMBERS, for the last one again."""
        assert self._last is not None and self._last.seq is not None
        return (seq - self._last.seq - 1) % SEQUENCE_NUMBERS + 1

    def _move_on_to(self, file: IO[bytes], seq: int) -> None:
        place = file.tell()
        if self._last is None:
            if self._failed_since:
                self._breaks[-1] = "a packet before its first one failed the CRC"
            return
        step, length = self._step_to(seq), len(self._last.data)
        self._count += step if step <= LONGEST_GAP else 1
        if step > LONGEST_GAP or (step > 1 and not length):
            self._holes.clear()
            self._breaks[place] = f"at byte {place:,}, packet {seq} follows {self._last.seq}"
            return
        for back in range(step - 1, 0, -1):
            lost = (seq - back) % SEQUENCE_NUMBERS
            self._holes[lost], self._lost[file.tell()] = (file.tell(), length), (lost, length)
            file.write(bytes(length))

    def _gaps(self) -> dict[int, str]:
        """Each run of lost packets, by its place."""
        runs: list[list[int]] = []
        for place, (seq, length) in sorted(self._lost.items()):
            if runs and runs[-1][1] == place:
                runs[-1][1::2] = place + length, seq
            else:
                runs.append([place, place + length, seq, seq])
        return {
            start: f"{_packets(first, last)} missing, with zeros at bytes {start:,} to {end - 1:,}"
            for start, end, first, last in runs
        }
