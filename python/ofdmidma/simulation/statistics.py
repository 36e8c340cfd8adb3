# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates and their intervals, from sums over frames."""
import math
from typing import Any, Optional

from .point import Sums

Z_95 = 1.959964
COUNTS = ("frames", "packets", "packet_errors", "missed", "bits", "bit_errors")


def _weighted(sums: Sums, errors: str) -> str:
    """The sum that a rate is made of. Where deep fades are favoured, each frame has a weight."""
    return f"weighted_{errors}" if f"weighted_{errors}" in sums else errors


def error_rate(sums: Sums, errors: str, trials: str) -> float:
    return min(sums[_weighted(sums, errors)] / sums[trials], 1.0)


def interval(sums: Sums, errors: str, trials: str) -> tuple[float, float]:
    """Wilson's 95% interval, for as many independent trials as the frames' spread is worth."""
    name = _weighted(sums, errors)
    frames, rate = sums["frames"], error_rate(sums, errors, trials)
    spread = sums[f"{name}_squared"] / frames - (sums[name] / frames) ** 2
    variance = spread / max(frames - 1, 1) / (sums[trials] / frames) ** 2
    # A weighted frame can be worth many plain ones.
    most = sums[trials] if name == errors else math.inf
    worth = min(rate * (1 - rate) / variance, most) if variance > 0 and rate < 1 else frames
    pull = Z_95**2 / worth
    reach = math.sqrt(pull * rate * (1 - rate) + pull**2 / 4)
    low, high = ((rate + pull / 2 + sign * reach) / (1 + pull) for sign in (-1, 1))
    return (low if rate else 0.0), min(high, 1.0)


def summary(sums: Sums) -> dict[str, Any]:
    row: dict[str, Any] = {name: int(sums[name]) for name in COUNTS}
    for rate, errors, trials in (
        ("per", "packet_errors", "packets"),
        ("ber", "bit_errors", "bits"),
    ):
        row[rate] = error_rate(sums, errors, trials)
        row[f"{rate}_low"], row[f"{rate}_high"] = interval(sums, errors, trials)
    for name in ("cfo_mse", "cfo_crb", "channel_mse", "channel_crb", "phase_mse", "phase_crb"):
        if name in sums:
            row[name] = sums[name] / sums["estimates"]
    if "distances" in sums:
        row["distances"] = sums["distances"] / sums["frames"]
    return row


def _fall_through(
    rows: list[dict[str, Any]], rate: str, target: float
) -> Optional[tuple[dict[str, Any], dict[str, Any], float]]:
    """The rows on both sides of a curve's first fall to the target, and how far along that is."""
    curve = sorted(rows, key=lambda row: (row["ebn0_db"], row[rate]))
    for above, below in zip(curve, curve[1:]):
        if above[rate] > target >= below[rate] > 0:
            along = math.log(above[rate] / target) / math.log(above[rate] / below[rate])
            return above, below, along
    return None


def crossing(rows: list[dict[str, Any]], rate: str, target: float) -> Optional[float]:
    """The Eb/N0 at which a curve first falls to the target, if it has errors on both sides."""
    if not (found := _fall_through(rows, rate, target)):
        return None
    above, below, along = found
    return float(above["ebn0_db"] + along * (below["ebn0_db"] - above["ebn0_db"]))


def crossing_error(rows: list[dict[str, Any]], rate: str, target: float) -> float:
    """Half the 95% interval of a crossing() that exists, in dB, from the points on both sides."""
    found = _fall_through(rows, rate, target)
    assert found
    above, below, along = found
    fall = math.log(above[rate] / below[rate])
    # The points share their frames, so their errors are taken to add up.
    spread = sum(
        share * math.log(row[f"{rate}_high"] / row[f"{rate}_low"]) / 2
        for share, row in ((1 - along, above), (along, below))
    )
    return float((below["ebn0_db"] - above["ebn0_db"]) * spread / fall)
