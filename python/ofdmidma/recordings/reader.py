# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens whatever recording a name stands for."""
import lzma
import os
import stat
import sys
import tarfile
import zlib
from collections import deque
from itertools import islice
from pathlib import Path
from typing import IO, Optional

from . import containers, sigmf
from .datatype import Datatype
from .recording import Extent, Recording

GNU_RADIO_DEFAULT = Datatype.named("cf32")

MOST_ARCHIVED_FILES = 10_000

# What a damaged archive raises, on opening or in the middle of a read.
ARCHIVE_ERRORS = (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError)


def raw_datatype(path: Path) -> Datatype:
    """The datatype that a raw file's extension stands for."""
    extension = path.suffix.lower().lstrip(".")
    datatype = GNU_RADIO_DEFAULT if extension == "dat" else Datatype.find(extension)
    if datatype is None:
        raise ValueError(
            "the name does not tell the sample format: give --format, "
            "or use an extension such as .cf32, .ci16 or .sigmf-meta"
        )
    return datatype


def open_recording(name: str, datatype: Optional[Datatype] = None) -> Recording:
    """Raises OSError or ValueError, with the cause, if the recording cannot be used."""
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("standard input is not a pipe or a file")
        return Recording(sys.stdin.buffer, datatype or GNU_RADIO_DEFAULT, None)
    try:
        return _open_path(Path(name), datatype)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    except ARCHIVE_ERRORS as error:
        raise ValueError(f"{name}: not a whole SigMF archive, which is a tar file") from error


def _open_path(path: Path, datatype: Optional[Datatype]) -> Recording:
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if path.name and not path.is_file():
        # A base name.
        if sigmf.sibling(path, sigmf.META).exists():
            return _open_pair(sigmf.sibling(path, sigmf.META), datatype)
        if sigmf.sibling(path, sigmf.ARCHIVE).is_file():
            return _open_archive(sigmf.sibling(path, sigmf.ARCHIVE), datatype)
    if suffixes[-1:] == [sigmf.META]:
        return _open_pair(path, datatype)
    if suffixes[-1:] == [sigmf.DATA]:
        meta = sigmf.sibling(path, sigmf.META)
        if meta.exists():
            return _open_pair(meta, datatype)
        if datatype is None and path.exists():
            raise ValueError(f"{meta.name} is missing: restore it, or give --format")
    if suffixes[-1:] == [sigmf.ARCHIVE] or suffixes[-2:] in (
        [sigmf.ARCHIVE, ".gz"],
        [sigmf.ARCHIVE, ".xz"],
    ):
        return _open_archive(path, datatype)
    return _open_raw(path, datatype)


def _open_raw(path: Path, datatype: Optional[Datatype]) -> Recording:
    stream = path.open("rb")
    status = os.fstat(stream.fileno())
    if stat.S_ISREG(status.st_mode):
        if layout := containers.read_layout(path, stream, status.st_size):
            chosen = datatype or layout.datatype
            return Recording(stream, chosen, layout.extents, [path], layout.sample_rate)
        extents = deque([Extent(0, status.st_size)])
        return Recording(stream, datatype or raw_datatype(path), extents, [path])
    datatype = datatype or (raw_datatype(path) if path.suffix else GNU_RADIO_DEFAULT)
    return Recording(stream, datatype, None)


def _described(meta: sigmf.Metadata, data: IO[bytes], size: int, files: list[Path]) -> Recording:
    described = (meta.sample_rate, meta.profile, meta.window_samples, meta.channels)
    return Recording(data, meta.datatype, meta.extents(size), files, *described, described=True)


def _open_pair(path: Path, datatype: Optional[Datatype]) -> Recording:
    with path.open("rb") as stream:
        meta = sigmf.Metadata.read(stream, datatype)
    data = path.with_name(meta.dataset) if meta.dataset else sigmf.sibling(path, sigmf.DATA)
    return _described(meta, data.open("rb"), data.stat().st_size, [path, data])


def _open_archive(path: Path, datatype: Optional[Datatype]) -> Recording:
    archive = tarfile.open(path)
    # macOS adds a hidden "._" twin for each file that it archives.
    members = {
        Path(member.name): member
        for member in islice(archive, MOST_ARCHIVED_FILES)
        if member.isfile() and not Path(member.name).name.startswith("._")
    }

    def content(name: Path) -> IO[bytes]:
        stream = archive.extractfile(members[name]) if name in members else None
        if stream is None:
            raise ValueError(f"the archive lacks {name}")
        return stream

    metas = [name for name in members if name.suffix.lower() == sigmf.META]
    if len(metas) != 1:
        raise ValueError(f"the archive must hold one recording, and it holds {len(metas)}")
    meta = sigmf.Metadata.read(content(metas[0]), datatype)
    data = metas[0].with_name(meta.dataset) if meta.dataset else sigmf.sibling(metas[0], sigmf.DATA)
    return _described(meta, content(data), members[data].size, [path])
