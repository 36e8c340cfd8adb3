# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw an extrinsic information transfer (EXIT) chart, with one frame's trajectory."""
import argparse
import json
from pathlib import Path

from ..files import write_csv
from ..plots import require_matplotlib, save_figure
from ..simulation import exit_charts
from ..simulation.charts import title
from ..simulation.point import SDMA, Point
from ..text import plural, printable
from . import options
from .terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser, "lab2", "lab2", simulated=True)
    parser.add_argument(
        "--ebn0",
        type=float,
        metavar="DB",
        help=f"the Eb/N0 of the chart (default: 2, or 9.5 for {SDMA})",
    )
    parser.add_argument(
        "--channel", type=printable, help="one of the channels of sim (default: awgn)"
    )
    options.add_antennas(parser, 1, "how many antennas an IDMA receiver has (default: 1)")
    parser.add_argument(
        "--receiver",
        type=printable,
        help=f"one of the receivers of {SDMA}. For other profiles the chart is that of full-csi",
    )
    parser.add_argument(
        "--candidates",
        type=options.within(1, 1024),
        default=32,
        metavar="K",
        help="the length of the sphere detector's list (default: 32)",
    )
    options.add_seed(parser)
    parser.add_argument(
        "--output",
        default="ofdmidma-exit",
        metavar="NAME",
        help="write NAME.png and NAME.csv (default: %(default)s)",
    )
    options.add_json(parser)


def _point(arguments: argparse.Namespace) -> Point:
    profile = options.profile_name(arguments.profile, arguments)
    channel, receiver, ebn0_db = (
        ("paper", "", 9.5) if profile == SDMA else ("awgn", "full-csi", 2.0)
    )
    if receiver and arguments.receiver not in (None, receiver):
        raise ValueError(f"the EXIT chart of profile {profile} is that of {receiver} alone")
    return Point(
        profile,
        arguments.channel or channel,
        arguments.receiver or receiver,
        ebn0_db if arguments.ebn0 is None else arguments.ebn0,
        antennas=arguments.antennas,
        candidates=arguments.candidates,
        seed=arguments.seed,
    ).checked()


def run(arguments: argparse.Namespace) -> None:
    point, name = _point(arguments), arguments.output
    if not Path(name).parent.is_dir():
        raise ValueError(f"there is no folder {Path(name).parent} for the chart")
    require_matplotlib()
    chart = exit_charts.measure(point)
    charts = {"inner decoder": chart}
    heading = title([point.profile], [point.channel])
    heading += f"\nEXIT chart of {point.receiver} at Eb/N0 {point.ebn0_db:g} dB"
    save_figure(Path(f"{name}.png"), heading, [exit_charts.panel("", charts, [])])
    write_csv(Path(f"{name}.csv"), exit_charts.rows(charts))
    if arguments.json:
        curves = {key: getattr(chart, key) for key in ("given", "inner", "outer", "trajectory")}
        print(json.dumps(point.settings() | curves))
    else:
        steps = plural(len(chart.trajectory) // 2, "step")
        print(f"The trajectory reaches {chart.trajectory[-1]:.3f} bits in {steps}.")
    say(printable(f"Wrote {name}.png and {name}.csv"))
