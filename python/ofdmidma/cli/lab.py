# SPDX-License-Identifier: GPL-3.0-or-later
"""Run software N210s on loopback addresses, for UHD to open like real ones."""
import argparse
import json
import math
import os
import random
import select
import signal
import sys
import time
from typing import Any, Iterator

from ..lab import FAULTS, Bench, Fault, uhd_can_resolve
from ..text import printable
from . import options, report
from .terminal import command_name, say

# How often faults are injected and news is printed, in seconds.
_SLICE = 0.02


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--users",
        type=options.within(1, 4),
        default=2,
        metavar="N",
        help="how many radios there are for users (default: %(default)s)",
    )
    parser.add_argument(
        "--speed",
        type=options.within(0.05, 1.0),
        default=1.0,
        metavar="X",
        help="the radios' seconds in each real one: lower it on a slow or busy computer "
        "(default: %(default)g)",
    )
    parser.add_argument(
        "--attenuation",
        type=options.within(0.0, 200.0),
        default=55.0,
        metavar="DB",
        help="between any two radios' J1 connectors (default: %(default)g)",
    )
    parser.add_argument(
        "--seconds",
        type=options.within(0.0, 1e9),
        metavar="S",
        help="how long to run (default: until Ctrl-C)",
    )
    options.add_seed(parser)
    options.add_json(parser)
    faults = parser.add_argument_group(
        "faults at random, as their number in a minute",
        "While the lab runs you can also type one, such as 'pull 127.0.0.2 5'.",
    )
    for name, kind in FAULTS.items():
        faults.add_argument(
            f"--{name}",
            dest=name,
            type=options.within(0.0, 600.0),
            default=0.0,
            metavar="N",
            help=f"a radio {kind.effect.format('some').replace('some s', 'a while')}",
        )


def run(arguments: argparse.Namespace) -> None:
    bench = Bench(arguments.users, arguments.attenuation, arguments.speed, arguments.seed)
    news = _News(bench, arguments.json)
    rates = {name: getattr(arguments, name) for name in FAULTS}
    chance = random.Random(arguments.seed)
    keyboard = _Keyboard()
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    news.welcome()

    end = time.monotonic() + (float("inf") if arguments.seconds is None else arguments.seconds)
    while not signals and time.monotonic() < end:
        bench.lab.run(_SLICE)
        for line in keyboard.lines():
            try:
                _inject(bench, news, bench.parse_fault(line))
            except ValueError as error:
                say(printable(str(error)))
        for fault in bench.random_faults(rates, _SLICE, chance):
            _inject(bench, news, fault)
        news.transmitters()
    news.totals()


def _inject(bench: Bench, news: "_News", fault: Fault) -> None:
    bench.inject(fault)
    news.tell(str(fault), event=fault.kind, address=fault.address, amount=fault.amount)


class _Keyboard:
    """Standard input, without waiting for it."""

    def __init__(self) -> None:
        self._open = sys.stdin is not None
        self._unfinished = b""
        # A lab in the background would be stopped for reading its terminal.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)

    def lines(self) -> Iterator[str]:
        if not self._open or not select.select([sys.stdin], [], [], 0)[0]:
            return
        try:
            typed = os.read(sys.stdin.fileno(), 4096)
        except OSError:
            return
        self._open = bool(typed)
        *lines, self._unfinished = (self._unfinished[:4096] + (typed or b"\n")).split(b"\n")
        yield from (text for line in lines if (text := line.decode("utf-8-sig", "replace").strip()))


class _News:
    """Prints what happens on the bench, as sentences or as JSON."""

    def __init__(self, bench: Bench, as_json: bool) -> None:
        self._bench = bench
        self._as_json = as_json
        self._told: dict[str, str] = {}
        self._refused_sc8 = False

    def tell(self, text: str, **fields: Any) -> None:
        print(json.dumps(fields) if self._as_json else text, flush=True)

    def welcome(self) -> None:
        bench, name = self._bench, command_name()
        if not uhd_can_resolve(bench.base):
            say(
                "UHD cannot open these radios while this computer's only address is 127.0.0.1. "
                f"As root, run: ip address add {bench.base}/8 dev lo"
            )
        profile = f" --profile sim{len(bench.users)}" if len(bench.users) > 2 else ""
        users = [
            f"    {name} user --device type=usrp2,addr={address} --user {user}{profile}"
            for user, address in enumerate(bench.users)
        ]
        lines = [
            f"{len(bench.addresses)} software N210s are ready, each with an antenna on J1.",
            "Paste each of these into a terminal of its own:",
            "",
            f"    {name} base-station --device type=usrp2,addr={bench.base}{profile}",
            *users,
            "",
            "For a base station with two antennas, add --plan single to each user, and run:",
            "",
            f"    {name} base-station --antennas 2 --plan single --device "
            f"type=usrp2,addr0={bench.base},addr1={bench.second_antenna}{profile}",
            "",
            f"To pull a cable for five seconds, type here: pull {bench.base} 5",
        ]
        self.tell(
            "\n".join(lines),
            event="ready",
            base_station=bench.base,
            users=bench.users,
            second_antenna=bench.second_antenna,
        )

    def transmitters(self) -> None:
        """Says how each radio sends, whenever that changes."""
        for radio, address in enumerate(self._bench.addresses):
            status = self._bench.lab.status_of(radio)
            if status.wants_sc8 and not self._refused_sc8:
                self._refused_sc8 = True
                say(f"{address} was asked for 8-bit samples, and the lab has only sc16.")
            if (sent := status.last_sent) is None:
                continue
            text = (
                f"{address} sends on {sent.freq / 1e6:.4f} MHz (LO {sent.lo / 1e6:g} MHz) at "
                f"{sent.sample_rate / 1e6:g} MS/s through {sent.connector}, "
                f"gain {sent.gain_db:g} dB"
            )
            if self._told.get(address) != text:
                self._told[address] = text
                names = ("freq", "lo", "sample_rate", "gain_db", "connector")
                fields = {name: getattr(sent, name) for name in names}
                if math.isnan(sent.lo):
                    # The LO is not locked, and JSON has no NaN.
                    fields.update(freq=None, lo=None)
                self.tell(text, event="sends", address=address, **fields)

    def totals(self) -> None:
        lab = self._bench.lab
        for radio, address in enumerate(self._bench.addresses):
            counters = lab.status_of(radio).counters
            self.tell(
                f"{address}: {report.counted(counters)}",
                event="totals",
                address=address,
                **counters,
            )
        self.tell(
            f"{lab.time():.1f} s on the air. "
            f"The lab fell behind the wall clock by {lab.slipped():.2f} s.",
            event="end",
            seconds=round(lab.time(), 3),
            slipped_seconds=round(lab.slipped(), 3),
        )
