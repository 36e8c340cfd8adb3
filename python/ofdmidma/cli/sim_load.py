# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of sim that runs devices which send when they like."""
import argparse
import json
from pathlib import Path
from typing import Any

from ..files import write_csv
from ..ofdmidma_python import frame_format, receiver_options, receivers
from ..plots import Curve, Panel, require_matplotlib, save_figure
from ..simulation import load
from ..simulation.traffic import CHANNELS, Traffic
from . import options
from .terminal import Progress, tell

_TAKEN = ("profile", "channel", "receiver", "ebn0_db", "cfo_spread", "clock_ppm", "phase_noise")
_HEADER = "  load  receiver                    packets     lost     loss  throughput"


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "devices that send when they like",
        "With --load, --ebn0 is that of the weakest device. The defaults are then --ebn0 6, "
        "--frames 1000 and --cfo-spread 0.4.",
    )
    options.add_sweep(
        group,
        "--load",
        options.within(0.01, 100.0),
        metavar="G",
        help="the mean number of frames on the air, which arrive at random",
    )
    group.add_argument(
        "--power-spread",
        type=options.within(0.0, 60.0),
        metavar="DB",
        help="how much stronger than --ebn0 a device may be (default: 20)",
    )


def _traffic(arguments: argparse.Namespace, others: dict[str, str]) -> list[Traffic]:
    for name, flag in others.items():
        if getattr(arguments, name) and name not in _TAKEN:
            raise ValueError(f"{flag} does not go with --load")
    values = {name: getattr(arguments, name) or [None] for name in _TAKEN}
    if any(len(each) > 1 for each in values.values()):
        raise ValueError("with --load, only the load takes several values")
    profile, channel, _, weakest, cfo_spread, clock_ppm, phase_noise = (v for v, in values.values())
    format = frame_format(options.profile_name(profile or frame_format(), arguments))
    if format.preamble_blocks != 2 * format.users:
        raise ValueError(f"--load needs a profile whose users have slots, and not {format.name}")
    if channel not in CHANNELS:
        raise ValueError(f"with --load, the channel is {' or '.join(CHANNELS)}")
    weakest = 6.0 if weakest is None else weakest
    cfo_spread = 0.4 if cfo_spread is None else cfo_spread
    if not (abs(weakest) <= 100 and 0 <= cfo_spread <= 32 and abs(clock_ppm or 0) <= 1000):
        raise ValueError("--ebn0, --cfo-spread or --clock-ppm is out of range")
    spread = 20.0 if arguments.power_spread is None else arguments.power_spread
    rest = (channel, cfo_spread, abs(clock_ppm or 0), phase_noise or 0, arguments.frames or 1000)
    return [
        Traffic(format.name, each, (weakest, weakest + spread), *rest, arguments.seed)
        for each in arguments.load
    ]


def run(arguments: argparse.Namespace, others: dict[str, str]) -> None:
    """The others are sim's flags for frames that arrive together, by their fields."""
    points, name = _traffic(arguments, others), arguments.output
    if name:
        require_matplotlib()
    receiver = (arguments.receiver or receivers(frame_format(points[0].profile)))[0]
    chosen = receiver_options(receiver, max_cfo=arguments.max_cfo)
    rows: list[dict[str, Any]] = []
    with Progress(sum(traffic.frames for traffic in points), "frames") as progress:
        for index, traffic in enumerate(points):
            good = load.received(
                traffic, chosen, lambda n: progress.show(index * traffic.frames + n)
            )
            if not rows and not arguments.json:
                progress.print(_HEADER)
            for row in load.rows(traffic, receiver, good):
                rows.append(row)
                progress.print(json.dumps(row) if arguments.json else _line(row))
    if name:
        write_csv(Path(f"{name}.csv"), rows)
        _plot(Path(f"{name}.png"), points[0], rows)
        tell(f"Wrote {name}.csv and {name}.png")


def _line(row: dict[str, Any]) -> str:
    counts = "".join(f"{row.get(key, '-'):>9}" for key in ("packets", "packet_errors"))
    return (
        f"{row['load']:6g}  {row['receiver']:26}{counts}{row['loss']:9.2%}{row['throughput']:12.3f}"
    )


def _plot(path: Path, traffic: Traffic, rows: list[dict[str, Any]]) -> None:
    def curves(key: str) -> list[Curve]:
        ordered = sorted(rows, key=lambda row: row["load"])
        by_name = {
            r["receiver"]: [o for o in ordered if o["receiver"] == r["receiver"]] for r in rows
        }
        return [
            Curve(name, [row["load"] for row in own], [row[key] for row in own], style)
            for style, (name, own) in enumerate(by_name.items())
        ]

    x = "Load (frames on the air)"
    panels = [
        Panel(
            "Throughput", x, "Good packets in one frame's time", curves("throughput"), linear=True
        ),
        Panel("Loss", x, "Share of packets lost", curves("loss")),
    ]
    paths = "four paths" if traffic.channel == "paper" else "one path"
    weakest, strongest = traffic.ebn0_db
    title = f"Profile {traffic.profile}, Eb/N0 from {weakest:g} to {strongest:g} dB, {paths}"
    save_figure(path, title, panels)
