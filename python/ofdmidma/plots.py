# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures, drawn without a display."""
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9", "#999933"]
MARKERS = "osD^vxP*"


@dataclass
class Curve:
    label: str
    x: list[float]
    # A point that is None or 0 has no place on a logarithmic axis, and is left out.
    y: list[Optional[float]]
    # Curves of one style look alike in every panel. None is a bound or a trajectory, in grey.
    style: Optional[int]
    intervals: list[tuple[float, float]] = field(default_factory=list)


@dataclass
class Panel:
    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    # Both axes run from 0 to 1, in place of a logarithmic one.
    square: bool = False
    # The y axis is linear.
    linear: bool = False


def require_matplotlib() -> None:
    """Raises ModuleNotFoundError now, and not after the long run that is to be drawn."""
    import matplotlib  # noqa: F401


def save_figure(path: Path, title: str, panels: list[Panel], columns: int = 3) -> None:
    from matplotlib.figure import Figure

    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    labels = {curve.label for panel in panels for curve in panel.curves}
    width = max(4 * columns, 6.4)
    abreast = max(int(width / (0.6 + 0.08 * max(map(len, labels), default=0))), 1)
    legend_inches = 0.15 + 0.23 * math.ceil(len(labels) / abreast)
    height = (4.2 if panels[0].square else 3.3) * rows + 0.5 + legend_inches
    figure = Figure((width, height), dpi=100, layout="constrained")
    figure.suptitle(title, fontsize=11)
    legend = {}
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        for curve in panel.curves:
            legend[curve.label] = _draw(axes, curve, panel.square or panel.linear)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set_title(panel.title, fontsize=10)
        axes.update_datalim([(x, 1) for curve in panel.curves for x in curve.x], updatey=False)
        if panel.square:
            axes.set(xlim=(0, 1), ylim=(0, 1.005))
        elif panel.linear:
            axes.set_ylim(bottom=0)
        elif any(y for curve in panel.curves for y in curve.y):
            axes.set_yscale("log")
        else:
            axes.text(0.5, 0.5, "none measured", ha="center", transform=axes.transAxes)
        axes.autoscale_view()
        axes.grid(alpha=0.3)
    legend_height = legend_inches / height
    figure.get_layout_engine().set(rect=(0, legend_height, 1, 1 - legend_height))
    # A name of the user's may have a $, which starts a formula, or a leading _, which hides it.
    names = [" " * name.startswith("_") + name.replace("$", r"\$") for name in legend]
    figure.legend(legend.values(), names, loc="lower center", ncols=abreast, frameon=False)
    figure.savefig(path)


def _draw(axes: Any, curve: Curve, shows_zero: bool) -> Any:
    y = [value if shows_zero else value or math.nan for value in curve.y]
    if curve.style is None:
        return axes.plot(curve.x, y, "-" if shows_zero else "--", color="grey", linewidth=1.2)[0]
    colour = COLOURS[curve.style % len(COLOURS)]
    for x, value, (low, high) in zip(curve.x, curve.y, curve.intervals):
        if value:
            axes.plot([x, x], [max(low, value / 10), high], color=colour, linewidth=0.8)
    marker = MARKERS[curve.style % len(MARKERS)]
    return axes.plot(curve.x, y, marker=marker, markersize=4, color=colour)[0]
