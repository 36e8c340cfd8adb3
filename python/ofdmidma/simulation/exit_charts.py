# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT charts: what the inner and the outer decoder make of what they are told."""
from typing import Any

from ..ofdmidma_python import exit_chart, idma_exit_chart
from ..plots import Curve, Panel
from .point import SDMA, Point


def measure(point: Point) -> exit_chart:
    simulator = point.simulator()
    if point.profile == SDMA:
        return simulator.chart(point.seed)
    return idma_exit_chart(point.scenario(), point.seed)


def rows(charts: dict[str, exit_chart]) -> list[dict[str, Any]]:
    return [
        {"curve": label, "given": given, "inner": inner, "outer": outer}
        for label, chart in charts.items()
        for given, inner, outer in zip(chart.given, chart.inner, chart.outer)
    ]


def panel(title: str, charts: dict[str, exit_chart], styles: list[str]) -> Panel:
    """A lone chart shows its trajectory. Several share the outer code of the first."""

    def curve(label: str, x: list[float], y: list[Any]) -> Curve:
        if label not in styles:
            styles.append(label)
        return Curve(label, x, y, styles.index(label))

    first = next(iter(charts.values()))
    curves = [curve("outer decoder", first.outer, first.given)]
    curves += [curve(label, chart.given, chart.inner) for label, chart in charts.items()]
    if len(charts) == 1:
        x: list[float] = [0]
        y: list[Any] = [0]
        for inner, outer in zip(first.trajectory[::2], first.trajectory[1::2]):
            x += [x[-1], outer]
            y += [inner, inner]
        curves.append(Curve("trajectory", x, y, None))
    return Panel(
        title,
        "Mutual information into the inner decoder (bits)",
        "Mutual information out of the inner decoder (bits)",
        curves,
        square=True,
    )
