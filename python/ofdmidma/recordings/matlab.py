# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files. SciPy reads those up to version 7, and h5py those of version 7.3."""
import io
import math
import os
import warnings
from collections import deque
from typing import IO, Any, Optional

import numpy as np

from .datatype import Datatype
from .recording import Extent, Recording

_RATE_NAMES = ("fs", "samplerate", "samprate", "samplingrate", "samplingfrequency", "sr", "rate")
_SAMPLE_BYTES = 8


class _Samples(io.RawIOBase):
    """Variables as interleaved cf32, converted a piece at a time."""

    def __init__(self, real: Any, imaginary: Any = None) -> None:
        self._parts = (real, imaginary)
        self._is_columns = real.shape[0] > real.shape[1]
        self.length = max(real.shape)
        self._is_pairs = imaginary is None and not _is_complex(real)
        self.channels = 1 if self._is_pairs else min(real.shape)
        self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset
        return offset

    def readinto(self, room: Any) -> int:
        size = self.channels * _SAMPLE_BYTES
        first = self._position // size
        data = self._rows(slice(first, first + len(room) // size)).tobytes()
        room[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _rows(self, rows: slice) -> np.ndarray:
        values, *more = (
            part[rows, :] if self._is_columns else part[:, rows].T
            for part in self._parts
            if part is not None
        )
        with np.errstate(all="ignore"):
            if values.dtype.names:
                values = values["real"] + 1j * values["imag"]
            elif self._is_pairs:
                values = values[:, 0] + 1j * values[:, 1]
            elif more:
                values = values + 1j * more[0]
            return values.astype("<c8")


def _is_complex(array: Any) -> bool:
    return bool(array.dtype.kind == "c" or array.dtype.names == ("real", "imag"))


def _variables(stream: IO[bytes]) -> dict[str, Any]:
    """The numeric matrices by name, with those in structs."""
    is_hdf5 = stream.read(16).startswith(b"MATLAB 7.3")
    stream.seek(0)
    found: dict[str, Any] = {}

    def note(name: str, value: Any) -> None:
        if not hasattr(value, "dtype"):
            return
        if value.ndim == 2 and (value.dtype.kind in "fiu" or _is_complex(value)):
            found[name] = value
        elif not is_hdf5 and value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                note(f"{name}/{field}", value[field].item())

    if is_hdf5:
        import h5py

        h5py.File(stream, "r").visititems(note)
    else:
        from scipy.io import loadmat

        for name, value in loadmat(stream).items():
            note(name, value)
    return found


def _plain(name: str) -> str:
    return name.rpartition("/")[2].lower().replace("_", "")


def _choices(variables: dict[str, Any]) -> dict[str, _Samples]:
    choices = {
        name: _Samples(value)
        for name, value in variables.items()
        if (1 <= min(value.shape) <= 4 if _is_complex(value) else min(value.shape) == 2)
    }
    rows = {_plain(name): value for name, value in variables.items() if min(value.shape) == 1}
    i, q = rows.get("i"), rows.get("q")
    if i is not None and q is not None and i.shape == q.shape:
        if not _is_complex(i) and not _is_complex(q):
            choices["I and Q"] = _Samples(i, q)
    return choices


def _rate(variables: dict[str, Any]) -> Optional[float]:
    for name, value in variables.items():
        if _plain(name) in _RATE_NAMES and value.size == 1 and not _is_complex(value):
            if 0 < value[0, 0] < math.inf:
                return float(value[0, 0])
    return None


def open_matlab(stream: IO[bytes]) -> Recording:
    """Takes the longest variable that can be IQ samples."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = _variables(stream)
        rate = _rate(variables)
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        # The libraries raise errors of many kinds.
        raise ValueError(f"the MATLAB file is damaged: {error}") from error
    choices = _choices(variables)
    if not choices:
        raise ValueError(
            "the MATLAB file has no IQ samples: a complex vector, two columns, or variables I and Q"
        )
    name = max(choices, key=lambda name: choices[name].length)
    samples: Any = choices[name]
    extents = deque([Extent(0, samples.length * samples.channels * _SAMPLE_BYTES)])
    return Recording(
        samples,
        Datatype.named("cf32"),
        extents,
        sample_rate=rate,
        channels=samples.channels,
        described=True,
        notes=[f"Reading {name}, the longest variable of IQ samples."] * (len(choices) > 1),
    )
