# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed files, read as if they were not, in constant memory."""
import bz2
import gzip
import io
import lzma
import os
import zlib
from pathlib import Path
from typing import IO, Any, Callable, Iterator, Optional

SUFFIXES = (".gz", ".xz", ".zst", ".zstd", ".bz2")

_PIECE_BYTES = 1 << 18


def _in_pieces(file: Any) -> Iterator[bytes]:
    # read() would drop what it has when it meets damage.
    return iter(lambda: file.read1(_PIECE_BYTES), b"")


def _zstd_pieces(packed: IO[bytes]) -> Iterator[bytes]:
    import zstandard

    # The library's own reader takes a file that was cut short for a whole one.
    frame = None
    # A kilobyte unpacks to 32 MiB at most.
    while data := packed.read(1 << 10):
        while data:
            frame = frame or zstandard.ZstdDecompressor().decompressobj()
            try:
                yield frame.decompress(data)
            except zstandard.ZstdError as error:
                raise EOFError(error) from error
            data, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    if frame:
        raise EOFError("it ends in the middle of a frame")


_METHODS: dict[str, tuple[tuple[bytes, ...], Callable[[IO[bytes]], Iterator[bytes]]]] = {
    "gzip": ((b"\x1f\x8b\x08",), lambda packed: _in_pieces(gzip.open(packed))),
    "xz": ((b"\xfd7zXZ\0",), lambda packed: _in_pieces(lzma.open(packed))),
    # pzstd begins with a frame that is to be skipped.
    "zstd": ((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"), _zstd_pieces),
    "bzip2": (
        tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)),
        lambda packed: _in_pieces(bz2.open(packed)),
    ),
}


class Damaged(OSError):
    """Compressed data that cannot be unpacked beyond some point."""


def method_of(head: bytes) -> Optional[str]:
    """The compression that the first bytes of a file show, if any."""
    return next((name for name, (magics, _) in _METHODS.items() if head.startswith(magics)), None)


def without_suffix(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def as_stored(path: Path) -> Path:
    """This file, or else a compressed one that stands in its place."""
    names = (path.with_name(path.name + suffix) for suffix in ("", *SUFFIXES))
    return next((name for name in names if name.exists()), path)


class Unpacked(io.RawIOBase):
    """Seeking forward unpacks what lies between, and seeking back starts again."""

    def __init__(self, packed: IO[bytes], method: str) -> None:
        self._packed = packed
        self._method = method
        self._rewind()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._packed.close()
        super().close()

    def readinto(self, room: Any) -> int:
        """Gives all that lies before any damage, and raises Damaged on the next call."""
        done = 0
        while done < len(room) and (piece := self._take(len(room) - done)):
            room[done:done + len(piece)] = piece
            done += len(piece)
        if self._damage and len(room) and not done:
            raise Damaged(f"the {self._method} data is damaged or cut short: {self._damage}")
        return done

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            while self._take(_PIECE_BYTES):
                pass
        target = offset + (0 if whence == os.SEEK_SET else self._position)
        if target < self._position:
            self._rewind()
        while self._position < target and self._take(target - self._position):
            pass
        return self._position

    def _rewind(self) -> None:
        self._packed.seek(0)
        self._pieces = filter(None, _METHODS[self._method][1](self._packed))
        self._piece = memoryview(b"")
        self._position = 0
        self._damage: Optional[Exception] = None

    def _take(self, most: int) -> memoryview:
        if not self._piece and not self._damage:
            try:
                self._piece = memoryview(next(self._pieces, b""))
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                self._damage = error
        taken, self._piece = self._piece[:most], self._piece[most:]
        self._position += len(taken)
        return taken


def open_unpacked(path: Path) -> Any:
    """A binary file that can seek, and which is unpacked if it is compressed."""
    stream = path.open("rb")
    method = method_of(stream.read(16))
    stream.seek(0)
    return Unpacked(stream, method) if method else stream
