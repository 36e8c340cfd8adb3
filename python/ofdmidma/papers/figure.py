# SPDX-License-Identifier: GPL-3.0-or-later
"""What a paper's figures and claims are made of."""
from dataclasses import dataclass, field, replace
from typing import Any, Callable, Iterable, Optional, Sequence

from ..simulation.charts import Row
from ..simulation.job import Stop
from ..simulation.point import Point
from ..simulation.statistics import crossing

Curves = dict[str, list[Point]]
# The rows of a figure's panel, by curve.
Results = Callable[[int, int], dict[str, list[Row]]]


@dataclass(frozen=True)
class Plot:
    title: str
    x: str
    y: str
    curves: Curves


@dataclass(frozen=True)
class Figure:
    title: str
    plots: list[Plot]
    # The most frames for a point, in the quick version and the full one.
    frames: tuple[int, int]
    # Where a point may stop early, in the full version.
    errors: Optional[int] = 100
    # In place of plots: EXIT charts, by their panel's title and their label.
    exits: dict[str, dict[str, Point]] = field(default_factory=dict)

    def stop(self, full: bool, most: Optional[int]) -> Stop:
        if self.errors is None:
            return Stop(min(self.frames[full], most or self.frames[full]))
        return Stop(most or self.frames[full], self.errors if full else self.errors // 4)


@dataclass(frozen=True)
class Claim:
    text: str
    published: str
    # The figures that it is read from.
    figures: tuple[int, ...]
    measure: Callable[[Results], str]


@dataclass(frozen=True)
class Paper:
    citation: str
    figures: dict[int, Figure]
    claims: list[Claim]
    caption: str = "After {citation}, figure {number}\n"


def along(point: Point, name: str, values: Iterable[Any]) -> list[Point]:
    return [replace(point, **{name: value}) for value in values]


def gap(
    figure: int, plots: Iterable[int], worse: str, better: str, target: float, rate: str = "ber"
) -> Any:
    """Measures how much more Eb/N0 one curve needs than another, in each of these plots."""

    def in_plot(curves: dict[str, list[Row]]) -> str:
        behind, ahead = (crossing(curves[name], rate, target) for name in (worse, better))
        return "not reached" if behind is None or ahead is None else f"{behind - ahead:.1f} dB"

    return lambda results: ", ".join(in_plot(results(figure, plot)) for plot in plots)


def by_receiver(point: Point, receivers: Iterable[str], name: str, values: Sequence[Any]) -> Curves:
    return {each: along(replace(point, receiver=each), name, values) for each in receivers}


def value(figure: int, plot: int, curve: str, x: str, at: float) -> Any:
    """Measures the BER of one point."""
    return lambda results: next(
        f"{row['ber']:.1e}" for row in results(figure, plot)[curve] if row[x] == at
    )
