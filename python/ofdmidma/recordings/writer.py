# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording in the format that its name asks for."""
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator, Optional

from . import sigmf
from .datatype import Datatype, Samples
from .names import GNU_RADIO_DEFAULT, datatype_of_extension
from .reader import UNKNOWN_DATATYPE


def files_of(name: str) -> list[Path]:
    """The files that writing a recording under this name replaces."""
    path = Path(name)
    if path.suffix.lower() in (sigmf.META, sigmf.DATA):
        return [sigmf.sibling(path, sigmf.META), sigmf.sibling(path, sigmf.DATA)]
    return [] if name == "-" else [path]


def _told_by(path: Path) -> Datatype:
    if datatype := datatype_of_extension(path):
        return datatype
    raise ValueError(f"{path}: {UNKNOWN_DATATYPE}")


@contextmanager
def write_recording(
    name: str,
    datatype: Optional[Datatype],
    sample_rate: float,
    profile: str,
    description: str,
    channels: int = 1,
    simulation: Optional[dict[str, Any]] = None,
) -> Iterator[Callable[[Samples], object]]:
    """Gives a function that appends samples."""
    path = Path(name)
    is_sigmf = path.suffix.lower() in (sigmf.META, sigmf.DATA, sigmf.ARCHIVE)
    stored = datatype or (GNU_RADIO_DEFAULT if is_sigmf or name == "-" else _told_by(path))

    if name == "-":
        if sys.stdout.isatty():
            raise ValueError("standard output is a terminal: pipe the samples, or name a file")
        yield lambda samples: sys.stdout.buffer.write(stored.encode(samples))
    elif path.suffix.lower() == sigmf.ARCHIVE:
        # A tar header needs the size, so the samples go to a file first.
        with tarfile.open(path, "w") as archive:
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                pair = str(Path(folder, path.stem + sigmf.META))
                with write_recording(
                    pair, stored, sample_rate, profile, description, channels, simulation
                ) as write:
                    yield write
                for file in files_of(pair):
                    archive.add(file, f"{path.stem}/{file.name}")
    else:
        *metas, data = files_of(name)
        with data.open("wb") as stream:
            for meta in metas:
                meta.write_bytes(
                    sigmf.describe(
                        stored, sample_rate, profile, description, 0, channels, simulation
                    )
                )
            yield lambda samples: stream.write(stored.encode(samples))
