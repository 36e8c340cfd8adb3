# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates by Monte Carlo simulation."""
import argparse
import itertools
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any, Optional

from ..files import write_csv
from ..ofdmidma_python import frame_format
from ..plots import require_matplotlib, save_figure
from ..simulation import charts
from ..simulation.failures import save_frames
from ..simulation.job import Job, Stop
from ..simulation.own_receiver import OwnReceiver, is_own
from ..simulation.point import SDMA, Point
from ..simulation.store import Store
from ..simulation.sweep import sweep
from ..simulation.workers import open_workers
from ..text import printable
from . import options, sim_load
from .terminal import Progress, say

MOST_POINTS = 10_000

# The numbers that can be swept: the field, the flag, the type, the metavar and the help.
_SWEPT: list[tuple[str, str, Any, str, str]] = [
    ("ebn0_db", "--ebn0", float, "DB", "each user's energy per bit over the noise (default: 10)"),
    ("cfo", "--cfo", float, "X", "each user's frequency offset is +X or -X carrier spacings"),
    ("cfo_spread", "--cfo-spread", float, "X", "each user's frequency offset is from -X to +X"),
    ("taps", "--taps", options.within(1, 1000), "L", "how many Rayleigh taps --channel paper has"),
    ("near_far_db", "--near-far", float, "DB", "user 1 is this much stronger, and is not counted"),
    ("clock_ppm", "--clock-ppm", float, "PPM", "each sample clock is this fast or slow"),
    ("phase_noise", "--phase-noise", float, "RAD", "the rms step of each phase in an OFDM symbol"),
    ("doppler", "--doppler", float, "X", "the users move, with this Doppler in carrier spacings"),
    ("user1_cfo", "--user1-cfo", float, "X", "user 1's frequency offset, whatever the others have"),
    ("user", "--user", options.within(0, 7), "U", "count this user's errors alone"),
    ("antennas", "--antennas", options.within(1, 4), "N", "how many antennas receive (default: 1)"),
    (
        "candidates",
        "--candidates",
        options.within(1, 1024),
        "K",
        "the length of the sphere detector's list (default: 32)",
    ),
    (
        "ecm_iterations",
        "--ecm-iterations",
        options.within(1, 1000),
        "Z",
        "the ECM steps in each iteration of a published receiver (default: as published)",
    ),
    (
        "group_size",
        "--group-size",
        options.within(1, 8),
        "G",
        "how many carriers ml-em and turbo-em detect together (default: 4)",
    ),
    (
        "neighbour_groups",
        "--neighbour-groups",
        options.within(0, 128),
        "Q",
        "how many such groups on each side they cancel (default: 4)",
    ),
    (
        "max_iterations",
        "--iterations",
        options.within(1, 10_000),
        "K",
        "the most iterations for each user (default: 40)",
    ),
]


def configure(parser: argparse.ArgumentParser) -> None:
    swept = parser.add_argument_group(
        "what to simulate",
        "Several values make a sweep. So does a range: 0:2:10 goes from 0 to 10 in steps of 2.",
    )
    options.add_profile(swept, None, "lab2", simulated=True, nargs="+")
    options.add_sweep(
        swept,
        "--users",
        options.within(1, 4),
        metavar="U",
        help="how many share a frame (default: the profile's)",
    )
    swept.add_argument(
        "--channel",
        nargs="+",
        default=["paper"],
        help="paper is the channel of the profile's own paper, and the default. The others are "
        "awgn (white noise alone), flat (one Rayleigh tap), two-path and vehicular-a",
    )
    options.add_receiver(
        swept,
        nargs="+",
        extra="; a genie-aided one such as full-csi; or your own, as module:function",
    )
    for name, flag, kind, metavar, text in _SWEPT:
        options.add_sweep(swept, flag, kind, dest=name, metavar=metavar, help=text)
    parser.add_argument(
        "--sync",
        choices=["ideal", "detect"],
        default="ideal",
        help="ideal tells the receiver each frame's start and that all users are in it, and is "
        "the default. With detect it must find both",
    )
    options.add_max_cfo(parser)
    options.add_channel_update(parser)
    parser.add_argument(
        "--mse",
        action="store_true",
        help="also measure the mean square errors of the CFO, channel and phase estimates, "
        "beside their Cramér-Rao bounds",
    )
    parser.add_argument(
        "--deep-fades",
        action="store_true",
        help="measure low error rates sooner, by drawing deep fades more often and weighting "
        "the rates to make up for it",
    )
    options.add_seed(parser)
    sim_load.configure(parser)
    _add_stops(parser.add_argument_group("when a point ends"))
    options.add_workers(parser)
    parser.add_argument(
        "--output",
        metavar="NAME",
        help="write NAME.json, NAME.csv and NAME.png, and resume from NAME.json",
    )
    parser.add_argument(
        "--save-failures",
        type=Path,
        metavar="DIR",
        help="write each point's first ten failing frames there as SigMF, for decode and inspect",
    )
    options.add_json(parser)


def _add_stops(group: Any) -> None:
    count = options.within(1, 10**12)
    group.add_argument("--frames", type=count, metavar="N", help="after exactly N frames")
    group.add_argument("--errors", type=count, metavar="N", help="at N lost packets (default: 100)")
    group.add_argument(
        "--width",
        type=options.within(1e-4, 10.0),
        metavar="X",
        help="when the packet error rate's 95%% interval is X times the rate wide",
    )
    group.add_argument(
        "--max-frames",
        type=count,
        metavar="N",
        help="after N frames at the latest (default: 10000)",
    )


def _stop(arguments: argparse.Namespace) -> Stop:
    if arguments.frames is None:
        errors = arguments.errors or (None if arguments.width else 100)
        return Stop(arguments.max_frames or 10_000, errors, arguments.width)
    if arguments.errors or arguments.width or arguments.max_frames:
        raise ValueError("--frames is exact: use --max-frames with --errors or --width")
    return Stop(arguments.frames)


def _with_users(name: str, users: Optional[int]) -> str:
    if users in (None, _users_of(name)):
        return name
    if not re.match(r"lab2|sim\d|u\d", name):
        raise ValueError(f"profile {name} has {_users_of(name)} users, and no other number")
    format = frame_format(name)
    repetition = users if name.startswith("sim") else format.repetition
    custom = f"u{users}-j{format.packet_bits}-r{repetition}"
    return str(frame_format(custom, format.modulation).name)


def _users_of(profile: str) -> int:
    return 8 if profile == SDMA else int(frame_format(profile).users)


def _points(arguments: argparse.Namespace) -> list[Point]:
    profiles = [
        _with_users(options.profile_name(profile, arguments), users)
        for profile in arguments.profile or [frame_format()]
        for users in arguments.users or [None]
    ]
    axes = {"profile": profiles, "channel": [printable(name) for name in arguments.channel]}
    axes["receiver"] = arguments.receiver or [""]
    axes |= {name: getattr(arguments, name) for name, *_ in reversed(_SWEPT)}
    axes = {name: values for name, values in axes.items() if values}
    combinations = list(itertools.islice(itertools.product(*axes.values()), MOST_POINTS + 1))
    if len(combinations) > MOST_POINTS:
        raise ValueError(f"a sweep may have at most {MOST_POINTS:,} points")
    common = {
        name: getattr(arguments, name)
        for name in ("sync", "max_cfo", "channel_update", "mse", "seed", "deep_fades")
    }
    return [Point(**dict(zip(axes, values)), **common).checked() for values in combinations]


def run(arguments: argparse.Namespace) -> None:
    name = arguments.output
    if name and not Path(name).parent.is_dir():
        raise ValueError(f"there is no folder {Path(name).parent} for the results")
    if arguments.load:
        others = "users mse deep_fades errors width max_frames scheduler save_failures".split()
        flags = {each: "--" + each.replace("_", "-") for each in others}
        sim_load.run(arguments, flags | {each: flag for each, flag, *_ in _SWEPT})
        return
    if arguments.power_spread is not None:
        raise ValueError("--power-spread needs --load")
    points, stop = _points(arguments), _stop(arguments)
    if arguments.save_failures:
        if any(point.profile == SDMA for point in points):
            raise ValueError(f"profile {SDMA} has no waveform to save")
        arguments.save_failures.mkdir(parents=True, exist_ok=True)
    if name:
        require_matplotlib()
    store = Store(Path(f"{name}.json") if name else None)
    jobs = [store.job(point, stop) for point in points]
    keys = [key for key in asdict(points[0]) if key != "receiver_digest"]
    varied = [key for key in keys if len({getattr(point, key) for point in points}) > 1]
    modules = {OwnReceiver(name).module for name in {p.receiver for p in points} if is_own(name)}
    table = _Table([key for key in keys if key in [*varied, "receiver", "ebn0_db"]], points)

    with open_workers(arguments.threads, arguments.scheduler, modules) as workers:
        with Progress(len(jobs), "points") as progress:
            for job in sweep(jobs, store, workers, progress.show):
                progress.print(json.dumps(job.row()) if arguments.json else table.line(job))
                if arguments.save_failures:
                    save_frames(
                        job.point,
                        job.failed_frames,
                        arguments.save_failures,
                        options.EXPERIMENT_RATE,
                    )
    if name:
        rows = [asdict(job.point) | job.row() for job in jobs]
        write_csv(Path(f"{name}.csv"), rows)
        _plot(Path(f"{name}.png"), rows, varied)
        say(printable(f"Wrote {name}.json, {name}.csv and {name}.png"))


class _Table:
    def __init__(self, settings: list[str], points: list[Point]) -> None:
        self._widths = {
            key: max(7, *(len(str(getattr(p, key))) for p in points)) for key in settings
        }
        self._titles: list[str] = []

    def line(self, job: Job) -> str:
        row = asdict(job.point) | job.row()
        cells = {key: f"{row[key]!s:>{width}}" for key, width in self._widths.items()}
        cells |= {"packets": f"{row['packets']:9}", "lost": f"{row['packet_errors']:6}"}
        cells["PER"] = f"{row['per']:.2e}"
        cells["95% interval"] = f"{row['per_low']:.1e}..{row['per_high']:.1e}"
        cells["BER"] = f"{row['ber']:.2e}"
        cells |= {key: f"{row[key]:.2e}" for key in row if key.endswith(("_mse", "_crb"))}
        lines = [
            "  ".join(f"{text[key]:>{max(len(key), len(cells[key]))}}" for key in cells)
            for text in ({key: key for key in cells}, cells)
        ]
        shown, self._titles = lines[self._titles == list(cells):], list(cells)
        return "\n".join(shown)


def _plot(path: Path, rows: list[charts.Row], varied: list[str]) -> None:
    rows = [row | {"users": _users_of(row["profile"])} for row in rows]
    x = next((key for key in varied if key in charts.LABELS), "ebn0_db")
    if x not in varied and len({row["users"] for row in rows}) > 1:
        x, varied = "users", [key for key in varied if key != "profile"]
    others = [key for key in varied if key not in (x, "receiver")]

    def name(row: charts.Row) -> str:
        return ", ".join([row["receiver"], *(charts.setting(key, row[key]) for key in others)])

    styles: list[str] = []
    rates = ("ber", "per", "cfo_mse", "channel_mse", "phase_mse")
    measured = [y for y in rates if any(y in row for row in rows)]
    panels = [charts.panel("", rows, x, y, name, styles) for y in measured]
    title = charts.title(*(dict.fromkeys(r[k] for r in rows) for k in ("profile", "channel")))
    save_figure(path, title, panels)
