# SPDX-License-Identifier: GPL-3.0-or-later
"""The page that inspect draws."""
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ..arrays import reception
from ..flowgraphs.messages import Packet
from ..ofdmidma_python import frame_format
from ..plots import COLOURS

FAILED_COLOUR = "#c00000"


@dataclass
class Timeline:
    packets: list[Packet]
    # All in samples of the recording.
    frame_length: float
    chosen: int
    length: int
    sample_rate: Optional[float]


def draw_page(
    path: Path,
    title: str,
    format: frame_format,
    timeline: Timeline,
    users: list[tuple[reception, str]],
) -> None:
    """Each user comes with the sentence that heads its row."""
    from matplotlib.figure import Figure

    heights = [1.2 + 0.2 * format.users] + [3.0] * len(users)
    figure = Figure((14, sum(heights) + 0.4), dpi=100, layout="constrained")
    figure.suptitle(title, parse_math=False)
    top, *rows = figure.subfigures(len(heights), 1, False, height_ratios=heights).ravel()
    _draw_timeline(top.subplots(), format, timeline)
    if any(0 < abs(p.sample - timeline.chosen) < timeline.frame_length for p in timeline.packets):
        figure.supxlabel(
            "Other frames overlap this one. The receiver cancels those too, but these plots show "
            "it with only the users that start together cancelled.",
            fontsize=10,
        )
    for row, (heard, sentence) in zip(rows, users):
        row.suptitle(textwrap.fill(sentence, 165), x=0.01, ha="left", fontsize=11)
        _draw_user(row.subplots(1, 5, width_ratios=[3, 3, 2, 2, 3]), format, heard)
    figure.savefig(path)


def _draw_timeline(axes: Any, format: frame_format, timeline: Timeline) -> None:
    unit = 1e3 / timeline.sample_rate if timeline.sample_rate else 1
    width = timeline.frame_length * unit
    # Thousands of outlines would merge into one.
    edge = 0.8 if timeline.length < 200 * timeline.frame_length else 0
    for user in range(format.users):
        own = [packet for packet in timeline.packets if packet.user == user]
        for is_good, look in (
            (True, {"facecolor": COLOURS[user], "edgecolor": "white", "linewidth": edge}),
            (False, {"facecolor": "none", "edgecolor": FAILED_COLOUR, "hatch": "xx"}),
        ):
            bars = [(packet.sample * unit, width) for packet in own if packet.crc_ok == is_good]
            axes.broken_barh(bars, (user - 0.35, 0.7), **look)
    start = timeline.chosen * unit
    axes.axvspan(start, start + width, fill=False, edgecolor="black", linewidth=2)
    axes.set(
        xlim=(0, max(timeline.length * unit, start + width)),
        ylim=(format.users - 0.4, -0.6),
        xlabel="Time (ms)" if timeline.sample_rate else "Time (samples)",
    )
    axes.set_yticks(range(format.users), [f"User {user}" for user in range(format.users)])
    axes.set_title(
        "Packets in the recording. Those that failed are hatched, and the boxed frame is below.",
        fontsize=10,
    )


def _draw_user(panels: Any, format: frame_format, heard: reception) -> None:
    response, phase, before, after, progress = panels
    colour, last = COLOURS[heard.user], heard.estimates[-1]

    carriers = np.array(sorted(format.data_carriers(heard.user)))
    snr_db = 10 * np.log10(abs(last.channel[carriers]) ** 2 / (last.noise + 1e-30) + 1e-6)
    response.plot(carriers, snr_db, ".-", color=colour)
    response.set(title="Channel", xlabel="Carrier", ylabel="SNR on the carrier (dB)")
    response.set_ylim(min(snr_db.min() - 1, snr_db.max() - 9), snr_db.max() + 3)

    symbols = np.arange(format.frame_symbols)
    turns = last.cfo * symbols * format.symbol_samples / format.fft_size
    rest = (last.block_phases * np.exp(-2j * np.pi * turns))[format.preamble_symbols:]
    degrees = np.angle(rest * rest.mean().conj(), deg=True)
    phase.plot(symbols[format.preamble_symbols:], degrees, ".", markersize=3, color=colour)
    reach = max(1.1 * abs(degrees).max(), 20)
    phase.set(xlabel="OFDM symbol", ylabel="Phase (degrees)", ylim=(-reach, reach))
    phase.set_title(f"Phase, less a CFO of {last.cfo:+.4f}")

    for axes, points, when in ((before, heard.before, "Before"), (after, heard.after, "After")):
        axes.plot(points.real, points.imag, ".", markersize=2.5, color=colour)
        axes.set(xlim=(-3, 3), ylim=(-3, 3), aspect="equal", title=f"{when} cancellation")
        axes.set(xlabel="In-phase", ylabel="Quadrature")

    doubts = [1.0] + [each.doubt for each in heard.estimates[:-1] or heard.estimates]
    progress.plot(doubts, "o-", markersize=4, color=colour)
    progress.set(title="Convergence", xlabel="Iteration", ylim=(-0.05, 1.05))
    progress.set_ylabel("Symbol variance (0 is certain)")
    progress.xaxis.get_major_locator().set_params(integer=True)
    for axes in panels:
        axes.title.set_fontsize(10)
        axes.grid(alpha=0.3)
