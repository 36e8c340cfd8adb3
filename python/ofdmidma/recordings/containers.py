# SPDX-License-Identifier: GPL-3.0-or-later
"""Files whose header describes their samples: WAV, NumPy and GNU Radio's metadata files."""
import math
import re
import struct
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, Optional

import numpy as np

from .datatype import Datatype
from .recording import Extent

_GNU_RADIO_HEADER_BYTES = 149
HEAD_BYTES = _GNU_RADIO_HEADER_BYTES
_MOST_PARTS = 1_000_000
_MOST_CHUNKS = 1000


@dataclass
class Layout:
    datatype: Datatype
    extents: deque[Extent]
    sample_rate: Optional[float] = None
    notes: list[str] = field(default_factory=list)


def kind_of(head: bytes) -> Optional[str]:
    """What the first bytes of a file say that it is, if anything."""
    if head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE":
        return "WAV"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy"
    if head.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")):
        return "MATLAB"
    if head[1:3] == b"\x07\x02" and b"\x02\x00\x07rx_rate" in head[:_GNU_RADIO_HEADER_BYTES]:
        return "GNU Radio metadata"
    return None


def read_layout(path: Path, kind: Optional[str], stream: IO[bytes], size: int) -> Optional[Layout]:
    """None for a file of bare samples."""
    detached = path.with_name(path.name + ".hdr")
    if kind is None and detached.is_file():
        with detached.open("rb") as headers:
            if kind_of(headers.read(_GNU_RADIO_HEADER_BYTES)):
                headers.seek(0)
                header = _gnu_radio_header(headers)
                return _gnu_radio_layout(header, deque([Extent(0, size)]))
    if kind is None and path.suffix.lower() == ".mat":
        raise ValueError("it is not a binary .mat file of version 5 or later: save it with -v7")
    if kind is None and path.suffix.lower() in (".wav", ".npy"):
        raise ValueError(f"it does not begin as a {path.suffix} file does")
    readers = {"WAV": _wav, "NumPy": _npy, "GNU Radio metadata": _gnu_radio}
    try:
        return readers[kind](stream, size) if kind else None
    except (struct.error, EOFError) as error:
        raise ValueError(f"its {kind} header is cut short") from error


def _rest(start: int, length: int, size: int) -> Extent:
    """A recorder that was killed leaves a length of 0, and one that was cut a length too large."""
    left = max(size - start, 0)
    return Extent(start, min(length, left) if length else left)


def _wav(stream: IO[bytes], size: int) -> Layout:
    stream.seek(12)
    described = None
    for _ in range(_MOST_CHUNKS):
        name, length = struct.unpack("<4sI", stream.read(8))
        start = stream.tell()
        if name == b"fmt ":
            described = _wav_format(stream.read(min(length, 40)))
        elif name == b"data" and described:
            # Past 4 GiB the length does not fit.
            whole = 0 if length == 0xFFFFFFFF or size > 1 << 32 else length
            notes = []
            if whole and not _are_chunks(stream, start + whole + whole % 2, size):
                notes.append(
                    f"The WAV header counts {whole:,} bytes of samples, but {size - start:,} "
                    "follow it. All of them are read."
                )
            extent = _rest(start, 0 if notes else whole, size)
            return Layout(described[0], deque([extent]), described[1], notes)
        stream.seek(start + length + length % 2)
    raise ValueError("the WAV file has no format and samples")


def _are_chunks(stream: IO[bytes], start: int, size: int) -> bool:
    """Whether the rest of a WAV file is tags, and not samples that its header was never told of."""
    for _ in range(_MOST_CHUNKS):
        stream.seek(start)
        head = stream.read(8)
        if len(head) < 8:
            break
        name, length = struct.unpack("<4sI", head)
        if not re.fullmatch(rb"[\w ]{4}", name) or start + 8 + length > size:
            return False
        start += 8 + length + length % 2
    return True


def _wav_format(chunk: bytes) -> tuple[Datatype, Optional[float]]:
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if coding == 0xFFFE:
        (coding,) = struct.unpack_from("<H", chunk, 24)
    if channels != 2:
        raise ValueError(f"the WAV file must have two channels, I and Q, and it has {channels}")
    if (coding, bits) == (1, 24):
        return Datatype(np.dtype("<i4"), is_packed=True), float(rate) or None
    name = {(1, 8): "cu8", (1, 16): "ci16", (1, 32): "ci32", (3, 32): "cf32", (3, 64): "cf64"}
    if (coding, bits) not in name:
        raise ValueError(
            f"the WAV file has {bits}-bit samples of coding {coding}: "
            "convert it to 8, 16, 24 or 32-bit integers, or to floats"
        )
    return Datatype.named(name[coding, bits]), float(rate) or None


def _npy(stream: IO[bytes], size: int) -> Layout:
    npy: Any = np.lib.format
    try:
        first = npy.read_magic(stream) == (1, 0)
        read = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, by_column, dtype = read(stream)
    except (ValueError, TypeError, SyntaxError, TokenError, LookupError, MemoryError) as error:
        raise ValueError("its NumPy header is damaged") from error
    lengths = [length for length in shape if length != 1]
    is_complex = dtype.kind == "c" and len(lengths) <= 1
    is_pairs = dtype.kind in "fiu" and len(shape) == 2 and shape[1] == 2 and not by_column
    order = "_be" if dtype.str[0] == ">" else ""
    name = f"cf{4 * dtype.itemsize}" if is_complex else f"c{dtype.kind}{8 * dtype.itemsize}"
    datatype = Datatype.find(name + order) if is_complex or is_pairs else None
    if datatype is None or min(shape, default=0) < 0:
        raise ValueError(
            f"the array is {dtype} of shape {shape}: it must be one row of complex numbers, "
            "or rows of I and Q"
        )
    length = min(math.prod(shape) * dtype.itemsize, size - stream.tell())
    return Layout(datatype, deque([Extent(stream.tell(), length)]))


def _gnu_radio_header(stream: IO[bytes]) -> dict[str, Any]:
    """The header is a serialized PMT, and GNU Radio's own parser trusts the sizes in it."""
    text = stream.read(_GNU_RADIO_HEADER_BYTES)
    header = {}
    for key in ("strt", "bytes", "cplx", "type", "size", "rx_rate"):
        _, found, rest = text.partition(struct.pack(">BH", 2, len(key)) + key.encode())
        layout = {0: "", 1: "", 3: ">I", 4: ">d", 11: ">Q"}.get(rest[0]) if rest else None
        if layout is None or (layout == ">d") != (key == "rx_rate"):
            raise ValueError(f"a GNU Radio metadata header lacks its '{key}'")
        try:
            header[key] = struct.unpack_from(layout, rest, 1)[0] if layout else rest[0] == 0
        except struct.error as error:
            raise ValueError("a GNU Radio metadata header is cut short") from error
    return header


def _gnu_radio_layout(header: dict[str, Any], extents: deque[Extent]) -> Layout:
    name = {0: "ci8", 1: "ci16", 2: "ci32", 5: "cf32", 6: "cf64"}.get(header["type"])
    if not header["cplx"] or name is None:
        raise ValueError("its GNU Radio metadata says that the samples are not complex")
    rate = header["rx_rate"]
    return Layout(Datatype.named(name), extents, rate if 0 < rate < math.inf else None)


def _gnu_radio(stream: IO[bytes], size: int) -> Layout:
    first = _gnu_radio_header(stream)
    extents: deque[Extent] = deque()
    position = 0
    while position + _GNU_RADIO_HEADER_BYTES <= size:
        stream.seek(position)
        header = _gnu_radio_header(stream)
        if header["strt"] < _GNU_RADIO_HEADER_BYTES or len(extents) == _MOST_PARTS:
            raise ValueError(
                f"its GNU Radio metadata is damaged, or has over {_MOST_PARTS:,} parts"
            )
        start = min(position + header["strt"], size)
        stream.seek(start)
        is_empty = not header["bytes"] and kind_of(stream.read(_GNU_RADIO_HEADER_BYTES))
        extents.append(Extent(start, 0) if is_empty else _rest(start, header["bytes"], size))
        position = start + extents[-1].length
    return _gnu_radio_layout(first, extents)
