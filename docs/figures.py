# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of how-it-works.md into the folder that is given, such as docs/images."""
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import ofdmidma
from gnuradio.ofdmidma.plots import COLOURS
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

FORMAT = ofdmidma.frame_format("lab2")
LINKS = [ofdmidma.user_link(cfo=0.06), ofdmidma.user_link(cfo=-0.2, delay=3, taps=[0.9, 0.4j])]
BURSTS = [ofdmidma.modulate(FORMAT, user, b"hello") for user in range(2)]


def new_figure(width: float, height: float) -> Any:
    return Figure((width, height), dpi=100, layout="constrained")


def diagram(width: float, height: float) -> tuple[Any, Any, Any]:
    """The figure, and functions that draw a box and an arrow. Places are in inches."""
    figure = Figure((width, height), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.axis("off")

    def box(x: float, y: float, text: str, colour: str = "#555555") -> Any:
        look = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": colour}
        return axes.text(x, y, text, ha="center", va="center", bbox=look | {"linewidth": 1.5})

    def arrow(start: Any, end: Any, text: str = "", bend: float = 0, lift: float = 0.12) -> None:
        look = {"arrowstyle": "-|>", "color": "black", "connectionstyle": f"arc3,rad={bend}"}
        ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        axes.annotate(
            "", end.get_position(), start.get_position(), arrowprops=look | ends, zorder=4
        )
        x, y = np.mean([start.get_position(), end.get_position()], 0)
        axes.text(x, y + lift, text, ha="center", style="italic")

    return figure, box, arrow


def uplink() -> Any:
    figure, box, arrow = diagram(11, 2.4)
    air = box(8.5, 1.2, "Sum,\nwith noise")
    arrow(air, box(10.2, 1.2, "Receiver"))
    for user, y in enumerate((1.85, 0.55)):
        steps = [f"User {user}'s\npacket", "Encode", f"Interleave in\nuser {user}'s order", "OFDM"]
        steps.append(f"User {user}'s CFO,\ndelay and echoes")
        row = [box(x, y, s, COLOURS[user]) for x, s in zip((0.6, 1.9, 3.45, 4.95, 6.6), steps)]
        for start, end in zip(row, [*row[1:], air]):
            arrow(start, end)
    return figure


def loop() -> Any:
    figure, box, arrow = diagram(11, 3.2)
    received = box(0.7, 2.4, "Received\nframe")
    separate = box(2.9, 2.4, "Subtract the other users,\nand remove this user's CFO")
    decode = box(6.1, 2.4, "E-step: decode, to get\neach symbol's mean", COLOURS[2])
    estimate = box(9.5, 2.4, "M-step: estimate the CFO,\nthe phase and the channel", COLOURS[2])
    rebuild = box(6.1, 0.6, "Rebuild this user's waveform\nfrom its symbols and its estimates")
    arrow(received, separate)
    arrow(separate, decode)
    arrow(decode, estimate, "ECM", -0.25, -0.05)
    arrow(estimate, decode, "", -0.25)
    arrow(estimate, rebuild, "", -0.25)
    arrow(rebuild, separate, "SAGE: go on to\nthe next user", -0.25, 0)
    return figure


def frame() -> Any:
    figure, shown = new_figure(11, 3.6), 16
    names = {"#ffffff": "Silence", "#999999": "Training", "#000000": "Pilots", "#9ecae1": "Data"}
    for user, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        code = ofdmidma.user_code(FORMAT, user)
        kinds = np.where(code.map(code.encode(b"")) != 0, 3, 0) - (code.known_symbols != 0)
        kinds[: FORMAT.preamble_symbols] //= 2
        cells = np.fft.fftshift(kinds[:shown], 1).T
        axes.pcolormesh(
            np.arange(shown), np.arange(-32, 32), cells, cmap=ListedColormap(list(names))
        )
        axes.set(title=f"User {user}", xlabel=f"OFDM symbol, of {FORMAT.frame_symbols} in all")
        axes.set(ylabel="" if user else "Carrier", xticks=range(0, shown, 2))
    patches = [Patch(facecolor=c, edgecolor="grey", label=name) for c, name in names.items()]
    axes.legend(handles=patches, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def constellations() -> Any:
    figure = new_figure(11, 3.9)
    samples = ofdmidma.channel(FORMAT, BURSTS, LINKS, ebn0_db=20)
    result = ofdmidma.receive(FORMAT, samples, start=0)[0]
    windows = samples[: FORMAT.frame_samples].reshape(FORMAT.frame_symbols, -1)
    carriers = np.fft.fft(
        windows[FORMAT.preamble_symbols::15, FORMAT.prefix_samples:], norm="ortho"
    )
    stages: dict[str, Any] = {
        "1. As received": carriers[:, FORMAT.data_carriers()].ravel(),
        "2. User 0's CFO and channel removed": result.before,
        "3. User 1 subtracted too": result.after,
    }
    for axes, (title, points) in zip(figure.subplots(1, 3), stages.items()):
        axes.plot(points.real, points.imag, ".", markersize=3, color=COLOURS[0])
        axes.set(title=title, xlim=(-3, 3), ylim=(-3, 3), aspect="equal")
        axes.set(xlabel="In-phase", ylabel="Quadrature")
    return figure


def iterations() -> Any:
    figure = new_figure(11, 3.3)
    samples = ofdmidma.channel(FORMAT, BURSTS, LINKS, ebn0_db=1.4)
    (first,) = ofdmidma.find_frames(FORMAT, samples, start=0)
    doubt, channel = figure.subplots(1, 2)
    carriers = np.array(FORMAT.data_carriers())
    for result, link in zip(ofdmidma.receive(FORMAT, samples, start=0), LINKS):
        steps = [first.estimates[result.user], *result.estimates[:-1]]
        delays = link.delay + np.arange(len(link.taps))
        true = np.exp(-2j * np.pi * np.outer(carriers, delays) / FORMAT.fft_size) @ link.taps
        errors = [np.mean((abs(step.channel[carriers]) - abs(true)) ** 2) for step in steps]
        look = {"marker": "o", "color": COLOURS[result.user], "label": f"User {result.user}"}
        doubt.plot([step.doubt for step in steps], **look)
        channel.semilogy(errors, **look)
    doubt.set(title="The decoder grows certain", ylabel="Symbol variance (0 is certain)")
    channel.set(title="The channel estimate improves", ylabel="Mean square error of its size")
    for axes in (doubt, channel):
        axes.set_xlabel("Iteration (0 is the preamble alone)")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.3)
    doubt.legend()
    return figure


if __name__ == "__main__":
    for draw in (uplink, frame, constellations, loop, iterations):
        draw().savefig(Path(sys.argv[1], f"idea-{draw.__name__}.png"))
