# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens whatever recording a name stands for."""
import os
import sys
import tarfile
import zipfile
import zlib
from collections import deque
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, Callable, Optional

from . import containers, names, sigmf
from .compression import Unpacked, as_stored, open_unpacked, without_suffix
from .datatype import Datatype
from .matlab import open_matlab
from .names import GNU_RADIO_DEFAULT
from .recording import UNKNOWN_LENGTH, Extent, Recording

MOST_ARCHIVED_FILES = 10_000

# What a damaged archive raises, on opening or in the middle of a read.
ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error)

UNKNOWN_DATATYPE = (
    "the name does not tell the sample format: give --format, "
    "or use an extension such as .cf32, .ci16 or .sigmf-meta"
)


def open_recording(
    name: str, datatype: Optional[Datatype] = None, may_guess: bool = False
) -> Recording:
    """Raises OSError or ValueError, with the cause, if the recording cannot be used.

    With may_guess, a raw file whose name tells no datatype opens as cf32, and is_guessed.
    """
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("standard input is not a pipe or a file")
        return Recording(sys.stdin.buffer, datatype or GNU_RADIO_DEFAULT, None)
    try:
        recording = _open_path(Path(name), datatype)
        if recording.is_guessed and not may_guess:
            recording.stream.close()
            raise ValueError(UNKNOWN_DATATYPE)
        return recording
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    except ARCHIVE_ERRORS as error:
        raise ValueError(f"{name}: not a whole SigMF archive, which is a tar file") from error


def _open_path(path: Path, datatype: Optional[Datatype]) -> Recording:
    plain = without_suffix(path)
    if path.name and not path.is_file():
        # A base name.
        if (meta := as_stored(sigmf.sibling(path, sigmf.META))).exists():
            return _open_pair(meta, datatype)
        if (archive := as_stored(sigmf.sibling(path, sigmf.ARCHIVE))).is_file():
            return _open_archive(archive, datatype)
    suffix = plain.suffix.lower()
    if suffix == sigmf.META:
        return _open_pair(path, datatype)
    if suffix == sigmf.DATA:
        meta = as_stored(sigmf.sibling(plain, sigmf.META))
        if meta.exists():
            return _open_pair(meta, datatype)
        if datatype is None and path.exists():
            raise ValueError(f"{meta.name} is missing: restore it, or give --format")
    if suffix in (sigmf.ARCHIVE, ".tar", ".tgz", ".zip"):
        return _open_archive(path, datatype)
    told = names.told_by(plain)
    recording = (_open_file if path.is_file() else _open_pipe)(path, datatype, told.datatype)
    recording.sample_rate = recording.sample_rate or told.sample_rate
    recording.tunings = [(0, told.frequency)] if told.frequency else []
    return recording


def _size_of(stream: IO[bytes]) -> int:
    """For a compressed file, this takes as long as reading it."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def _quick_size_of(stream: IO[bytes]) -> int:
    return UNKNOWN_LENGTH if isinstance(stream, Unpacked) else _size_of(stream)


def _open_pipe(path: Path, given: Optional[Datatype], told: Optional[Datatype]) -> Recording:
    # Opening a FIFO would otherwise wait for its writer, where nothing can stop it.
    stream = open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK))
    os.set_blocking(stream.fileno(), True)
    return Recording(stream, given or told or GNU_RADIO_DEFAULT, None)


def _open_file(path: Path, given: Optional[Datatype], told: Optional[Datatype]) -> Recording:
    stream = open_unpacked(path)
    kind = containers.kind_of(stream.read(containers.HEAD_BYTES))
    stream.seek(0)
    if kind == "MATLAB":
        recording = open_matlab(stream)
    elif layout := containers.read_layout(
        without_suffix(path), kind, stream, (_size_of if kind else _quick_size_of)(stream)
    ):
        recording = Recording(stream, given or layout.datatype, layout.extents)
        recording.sample_rate, recording.notes = layout.sample_rate, layout.notes
    else:
        extents = deque([Extent(0, _quick_size_of(stream))])
        recording = Recording(stream, given or told or GNU_RADIO_DEFAULT, extents)
        recording.is_guessed = not given and not told
    recording.files = [path]
    return recording


def _described(meta: sigmf.Metadata, data: IO[bytes], size: int, files: list[Path]) -> Recording:
    described = (meta.sample_rate, meta.profile, meta.window_samples, meta.channels, meta.tunings)
    return Recording(
        data, meta.datatype, meta.extents(size), files, *described, meta.simulation, described=True
    )


def _open_pair(path: Path, datatype: Optional[Datatype]) -> Recording:
    with open_unpacked(path) as stream:
        meta = sigmf.Metadata.read(stream, datatype)
    data = as_stored(meta.data_beside(without_suffix(path)))
    stream = open_unpacked(data)
    size = (_size_of if meta.trailing_bytes else _quick_size_of)(stream)
    return _described(meta, stream, size, [path, data])


def _members(path: Path) -> dict[Path, tuple[int, Callable[[], Any]]]:
    """Each file in an archive, with its size and a function that opens it."""
    if path.suffix.lower() == ".zip":
        zipped = zipfile.ZipFile(path)

        def unzip(entry: zipfile.ZipInfo) -> IO[bytes]:
            try:
                return zipped.open(entry)
            except RuntimeError as error:
                raise ValueError(f"cannot unzip it: {error}") from error

        return {
            Path(entry.filename): (entry.file_size, partial(unzip, entry))
            for entry in zipped.infolist()[:MOST_ARCHIVED_FILES]
        }
    archive = tarfile.open(fileobj=open_unpacked(path), mode="r:")
    return {
        Path(member.name): (member.size, partial(archive.extractfile, member))
        for member in islice(archive, MOST_ARCHIVED_FILES)
        if member.isfile()
    }


def _open_archive(path: Path, datatype: Optional[Datatype]) -> Recording:
    members = _members(path)
    # macOS adds a hidden "._" twin for each file that it archives.
    metas = [n for n in members if n.suffix.lower() == sigmf.META and not n.name.startswith("._")]
    if len(metas) != 1:
        raise ValueError(f"the archive must hold one SigMF recording, and it holds {len(metas)}")
    meta = sigmf.Metadata.read(members[metas[0]][1](), datatype)
    data = meta.data_beside(metas[0])
    if data not in members:
        raise ValueError(f"the archive lacks {data}")
    size, open_data = members[data]
    return _described(meta, open_data(), size, [path])
