# SPDX-License-Identifier: GPL-3.0-or-later
"""Three-stage sphere detection of eight users on four antennas."""
from typing import Callable, Optional

from ..simulation.charts import Row
from ..simulation.point import SDMA, Point
from ..simulation.statistics import crossing
from .figure import Claim, Figure, Paper, Plot, Results, along


def _point(receiver: str, ebn0_db: float = 8, candidates: int = 32) -> Point:
    return Point(SDMA, "paper", receiver, ebn0_db, candidates=candidates)


def _steps(first: float, last: float, step: float) -> list[float]:
    return [first + step * index for index in range(round((last - first) / step) + 1)]


_BER = {
    "two-stage": along(_point("two-stage"), "ebn0_db", _steps(8, 16, 1)),
    "two-stage, 1024 candidates": along(
        _point("two-stage", candidates=1024), "ebn0_db", _steps(8, 14, 2)
    ),
    "two-stage-shift": along(_point("two-stage-shift"), "ebn0_db", _steps(8, 14, 2)),
    "three-stage": along(_point("three-stage"), "ebn0_db", _steps(9, 13, 0.25)),
    "three-stage-ircc": along(_point("three-stage-ircc"), "ebn0_db", _steps(8, 12, 0.25)),
    "three-stage-ircc-shift": along(
        _point("three-stage-ircc-shift"), "ebn0_db", _steps(7.5, 10, 0.25)
    ),
}
_WORK = {
    name: _BER[name]
    for name in (
        "two-stage",
        "two-stage, 1024 candidates",
        "two-stage-shift",
        "three-stage-ircc-shift",
    )
}


def _inner(stages: str) -> dict[str, Point]:
    return {
        "32 candidates": _point(stages),
        "32 candidates, shifted centre": _point(f"{stages}-shift"),
        "1024 candidates": _point(stages, candidates=1024),
    }


def _needs(rows: list[Row]) -> Optional[float]:
    """A curve that falls off a cliff has no errors to interpolate with."""
    below = (float(row["ebn0_db"]) for row in rows if row["ber"] <= 1e-5)
    return crossing(rows, "ber", 1e-5) or min(below, default=None)


def _gain(worse: str, better: str) -> Callable[[Results], str]:
    def measure(results: Results) -> str:
        behind, ahead = (_needs(results(4, 0)[name]) for name in (worse, better))
        if behind is None or ahead is None:
            return "not reached"
        return f"{behind - ahead:.1f} dB, from {behind:.1f} to {ahead:.1f}"

    return measure


PAPER = Paper(
    "Wang, Xu, Chen and Hanzo",
    {
        3: Figure(
            "EXIT charts at Eb/N0 8 dB",
            [],
            (1, 1),
            exits={name: _inner(name) for name in ("two-stage", "three-stage")},
        ),
        4: Figure(
            "Eight users received on four antennas", [Plot("", "ebn0_db", "ber", _BER)], (1, 3), 8
        ),
        5: Figure(
            "EXIT chart at Eb/N0 9.5 dB",
            [],
            (1, 1),
            exits={
                "three-stage-ircc-shift": {"inner decoder": _point("three-stage-ircc-shift", 9.5)}
            },
        ),
        6: Figure(
            "The sphere detector's work", [Plot("", "ebn0_db", "distances", _WORK)], (1, 3), 8
        ),
    },
    [
        Claim(f"{text} at BER 1e-05", published, (4,), _gain(worse, better))
        for text, published, worse, better in (
            ("three stages gain over two", "2.5 dB", "two-stage", "three-stage"),
            ("the irregular code gains", "1 dB", "three-stage", "three-stage-ircc"),
            ("centre shifting gains", "1 dB", "three-stage-ircc", "three-stage-ircc-shift"),
        )
    ],
)
