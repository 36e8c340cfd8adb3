# SPDX-License-Identifier: GPL-3.0-or-later
"""Which datatype a run of bytes is likely to have.

Radio samples are nearly Gaussian. Under the right datatype a Gaussian describes them in few bits,
and under a wrong one they look like random bytes.
"""
import numpy as np

from ..recordings.datatype import Datatype

_USUAL = "cf32 ci16 cu8 ci8 cf64 ci32 cu16 cf32_be ci16_be cf64_be ci32_be".split()
# A multiple of every datatype's sample.
_ROW_BYTES = 48
_ROWS = 2048
_MOST_TRIED = 4
_NEARLY_AS_GOOD = 0.3


def _bits_per_byte(data: bytes, datatype: Datatype) -> float:
    values = datatype.stored_values(data).astype(np.float64)
    if datatype.part.kind != "f":
        bits = np.log2(np.sqrt(2 * np.pi * np.e) * (values.reshape(-1, 2).std(axis=0).mean() + 0.5))
        # No integer takes more bits than it has.
        return min(float(bits) / datatype.part_bytes, 8)
    sizes = abs(values[values != 0])
    if not len(sizes) or not np.isfinite(sizes).all() or np.median(sizes) < 1e-30:
        return np.inf
    # A float's steps grow with its size.
    steps = np.log2(sizes).mean() - np.finfo(datatype.part).nmant - 0.5
    return (
        float(np.log2(np.sqrt(2 * np.pi * np.e * np.mean(sizes**2))) - steps)
        / datatype.part_bytes
    )


def likely_datatypes(data: bytes, assumed: Datatype) -> list[Datatype]:
    """At most a few, with the assumed one first if it is among them."""
    rows = np.frombuffer(data, np.uint8, len(data) // _ROW_BYTES * _ROW_BYTES)
    rows = rows.reshape(-1, _ROW_BYTES)[:: len(data) // (_ROW_BYTES * _ROWS) + 1]
    # Silence fits every datatype.
    spread = rows[rows.any(axis=1)].tobytes()
    if not spread:
        return [assumed]
    with np.errstate(all="ignore"):
        costs = {
            datatype: np.nan_to_num(_bits_per_byte(spread, datatype), nan=99)
            for datatype in (assumed, *map(Datatype.named, _USUAL))
        }
    best = min(costs.values())
    likely = [datatype for datatype in costs if costs[datatype] <= best + _NEARLY_AS_GOOD]
    return sorted(likely, key=lambda datatype: (datatype != assumed, costs[datatype]))[:_MOST_TRIED]
