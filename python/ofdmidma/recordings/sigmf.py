# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata."""
import json
import math
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Optional

from .datatype import Datatype
from .recording import Extent

META = ".sigmf-meta"
DATA = ".sigmf-data"
ARCHIVE = ".sigmf"
PROFILE_KEY = "ofdmidma:profile"
WINDOW_KEY = "ofdmidma:window_samples"
SIMULATION_KEY = "ofdmidma:simulation"

# Room for hundreds of thousands of annotations.
MAX_METADATA_BYTES = 256 << 20

_KINDS = {str: "text", int: "a whole number", float: "a number", dict: "an object", list: "a list"}


def sibling(path: Path, suffix: str) -> Path:
    """The other file of a pair, in the letter case of the one given."""
    if path.suffix.lower() not in (META, DATA):
        return path.with_name(path.name + suffix)
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def _get(section: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = section.get(key)
    if value is None:
        return default
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    if kind is float and type(value) is int and abs(value) < 1e300:
        value = float(value)
    if type(value) is not kind:
        raise ValueError(f"{key} must be {_KINDS[kind]}, not {json.dumps(value)[:40]}")
    if isinstance(value, (int, float)) and not 0 <= value < math.inf:
        raise ValueError(f"{key} must be 0 or more, not {value}")
    return value


def _tunings(starts: list[int], captures: list[dict[str, Any]]) -> list[tuple[int, float]]:
    """Each change of frequency. A frequency that is unusable is no reason to refuse the samples."""
    tunings: list[tuple[int, float]] = []
    for start, capture in sorted(zip(starts, captures), key=lambda pair: pair[0]):
        frequency: Any = capture.get("core:frequency")
        if type(frequency) in (int, float) and abs(frequency) < 1e15 and start < 1 << 62:
            if not tunings or tunings[-1][1] != frequency:
                tunings.append((start, float(frequency)))
    return tunings


@dataclass
class Metadata:
    datatype: Datatype
    sample_rate: Optional[float]
    profile: Optional[str]
    window_samples: int
    channels: int
    # The data file's name, where it is not the usual one.
    dataset: Optional[str]
    # The first sample of each capture that has a header, and the header's size.
    headers: list[tuple[int, int]]
    trailing_bytes: int
    tunings: list[tuple[int, float]]
    simulation: Optional[dict[str, Any]]

    @staticmethod
    def read(stream: IO[bytes], datatype: Optional[Datatype]) -> "Metadata":
        """A datatype that is given overrides the file's."""
        text = stream.read(MAX_METADATA_BYTES + 1)
        if len(text) > MAX_METADATA_BYTES:
            raise ValueError(f"the metadata is over the limit of {MAX_METADATA_BYTES >> 20} MiB")
        try:
            # Given bytes, json detects a byte-order mark, UTF-16 and UTF-32.
            document = json.loads(text)
        except UnicodeDecodeError as error:
            raise ValueError(f"the metadata is not UTF-8 at byte {error.start}") from error
        except (ValueError, RecursionError) as error:
            raise ValueError(f"the metadata is not valid JSON: {error}") from error
        if not isinstance(document, dict) or "global" not in document:
            raise ValueError("the metadata has no 'global' section")

        settings = _get(document, "global", dict, {})
        if datatype is None:
            name = _get(settings, "core:datatype", str)
            if name is None:
                raise ValueError("the metadata has no core:datatype: give one with --format")
            datatype = Datatype.named(name)
        channels = _get(settings, "core:num_channels", int, 1)
        if not 1 <= channels <= 4:
            raise ValueError(f"it has {channels} channels, and the receiver takes 1 to 4")
        dataset = _get(settings, "core:dataset", str)
        if dataset is not None and Path(dataset).name != dataset:
            raise ValueError(f"core:dataset must be a file name with no folder, not '{dataset}'")

        captures = _get(document, "captures", list, [])
        if not all(isinstance(capture, dict) for capture in captures):
            raise ValueError("each of the captures must be an object")
        first = _get(settings, "core:offset", int, 0)
        starts = [max(_get(each, "core:sample_start", int, 0) - first, 0) for each in captures]
        headers = [
            (start, size)
            for start, capture in zip(starts, captures)
            if (size := _get(capture, "core:header_bytes", int, 0))
        ]
        return Metadata(
            datatype,
            _get(settings, "core:sample_rate", float) or None,
            _get(settings, PROFILE_KEY, str),
            min(_get(settings, WINDOW_KEY, int, 0), 2**31 - 1),
            channels,
            dataset,
            sorted(headers),
            _get(settings, "core:trailing_bytes", int, 0),
            _tunings(starts, captures),
            _get(settings, SIMULATION_KEY, dict),
        )

    def data_beside(self, meta: Path) -> Path:
        return meta.with_name(self.dataset) if self.dataset else sibling(meta, DATA)

    def extents(self, file_bytes: int) -> deque[Extent]:
        """Where the samples lie in a data file of this size."""
        end = max(file_bytes - self.trailing_bytes, 0)
        extents: deque[Extent] = deque()
        start = skipped = 0
        for sample, size in self.headers:
            header = min(sample * self.channels * self.datatype.sample_bytes + skipped, end)
            extents.append(Extent(start, header - start))
            start = min(header + size, end)
            skipped += size
        extents.append(Extent(start, end - start))
        return extents


def describe(
    datatype: Datatype,
    sample_rate: float,
    profile: str,
    description: str,
    window_samples: int = 0,
    channels: int = 1,
    simulation: Optional[dict[str, Any]] = None,
) -> bytes:
    """The metadata of a recording that holds frames of one profile.

    One that is made of windows has no capture yet, since each window will be its own.
    """
    layout = {"core:num_channels": channels} if channels > 1 else {}
    document: dict[str, Any] = {
        "global": {
            "core:datatype": datatype.name,
            "core:sample_rate": sample_rate,
            "core:version": "1.0.0",
            "core:recorder": "gr-ofdmidma",
            "core:description": description,
            "core:extensions": [
                {
                    "name": "ofdmidma",
                    "version": "1.1.0" if simulation else "1.0.0",
                    "optional": True,
                }
            ],
            **layout,
            PROFILE_KEY: profile,
            **({WINDOW_KEY: window_samples} if window_samples else {}),
            **({SIMULATION_KEY: simulation} if simulation else {}),
        },
        "captures": [] if window_samples else [{"core:sample_start": 0}],
        "annotations": [],
    }
    return (json.dumps(document, indent=2) + "\n").encode()
