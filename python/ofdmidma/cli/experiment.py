# SPDX-License-Identifier: GPL-3.0-or-later
"""Step the SNR of a live link, and plot the error rates of two receivers."""
import argparse
import json
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
from gnuradio import blocks

from ..files import write_csv
from ..flowgraphs.attendance import all_answered
from ..flowgraphs.flowgraph import Flowgraph
from ..flowgraphs.live import Link, VirtualLink
from ..flowgraphs.messages import Report, samples_of
from ..hierarchical import base_station, uplink_receiver
from ..ofdmidma_python import link_monitor, link_settings, receiver_options, virtual_air
from ..plots import Curve, Panel, require_matplotlib, save_figure
from ..recordings.datatype import Samples
from . import link_options, options
from .terminal import Progress, say

RECEIVERS = ["sage-ecm", "one-shot"]

# Power control learns each user's level at full power, which must therefore decode.
MOST_ROUNDS_TO_HEAR_ALL = 200
MOST_ROUNDS_SET_ASIDE_IN_A_ROW = 200
VIRTUAL_EBN0_DB = 20.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--virtual", action="store_true", help="simulate all radios, in place of --device"
    )
    options.add_sweep(
        parser,
        "--ebn0",
        options.within(-20.0, 60.0),
        default=[0.5, 1.0, 1.5, 2.0, 4.0, 6.0, 7.0, 8.0, 9.0, 10.0],
        metavar="DB",
        help="the Eb/N0 of each step, to which the beacon steers the users' power (default: "
        "0.5 to 10)",
    )
    parser.add_argument(
        "--frames",
        type=options.within(1, 2000),
        default=100,
        metavar="N",
        help="how many beacons to send at each step (default: 100)",
    )
    parser.add_argument(
        "--output",
        default="ofdmidma-experiment",
        metavar="NAME",
        help="write NAME.csv and NAME.png (default: %(default)s)",
    )
    options.add_seed(parser)
    options.add_json(parser)
    link_options.add_usrp(parser, required=False)
    link_options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = link_options.settings_from(arguments)
    table, figure = (Path(f"{arguments.output}.{suffix}") for suffix in ("csv", "png"))
    if arguments.virtual == (arguments.device is not None):
        raise ValueError("give either --device, with the users running, or --virtual")
    if not table.parent.is_dir():
        raise ValueError(f"there is no folder {table.parent} for the results")
    require_matplotlib()
    make_link = _link_maker(arguments, settings)

    rows: list[dict[str, Any]] = []
    with Progress(len(arguments.ebn0), "steps") as progress:
        if not arguments.json:
            progress.print("Eb/N0 dB  measured  receiver   packets       FER       BER  set aside")
        for step, ebn0_db in enumerate(sorted(arguments.ebn0)):
            target = ebn0_db - settings.format.ebn0_over_esn0_db
            station = base_station(settings, target_snr_db=target)
            rounds = _Rounds(settings, target, arguments.frames)
            _listen(make_link(station, step), rounds)
            windows = np.concatenate(rounds.windows)
            for receiver in RECEIVERS:
                row = {
                    "receiver": receiver,
                    "ebn0_db": ebn0_db,
                    "measured_ebn0_db": rounds.ebn0_db(),
                }
                errors = _count_errors(windows, settings, receiver)
                rows.append(row | errors | {"rounds_set_aside": rounds.set_aside})
                progress.print(json.dumps(rows[-1]) if arguments.json else _line(rows[-1]))
            write_csv(table, rows)
            progress.show(step + 1)

    where = "virtual radios" if arguments.virtual else "USRPs"
    title = (
        f"Profile {settings.format.name} on {where}, with {arguments.frames} frames for each point"
    )
    save_figure(
        figure,
        title,
        [_panel(rows, "ber", "Bit error rate"), _panel(rows, "fer", "Frame error rate")],
    )
    say(f"Wrote {table} and {figure}")


def _link_maker(
    arguments: argparse.Namespace, settings: link_settings
) -> Callable[[base_station, int], Link]:
    if arguments.virtual:
        level = max(VIRTUAL_EBN0_DB, *arguments.ebn0)
        return lambda station, step: VirtualLink(
            settings, virtual_air(settings, level, arguments.seed + step), station
        )
    radio = link_options.open_usrp(arguments, settings, is_base=True)

    def on_usrp(station: base_station, _: int) -> Link:
        link = Link()
        link.add_base(radio, station)
        return link

    return on_usrp


class _Rounds:
    """Keeps the windows of one step: those in which every user answered at the target power."""

    def __init__(self, settings: link_settings, target_snr_db: float, count: int) -> None:
        self._settings = settings
        self._target_snr_db = target_snr_db
        self._count = count
        self._unheard = set(range(settings.format.users))
        self._snrs: list[float] = []
        self._frame_start = 0
        self._in_a_row = 0
        self.windows: list[Samples] = []
        self.set_aside = 0

    def complete(self) -> bool:
        return len(self.windows) == self._count

    def ebn0_db(self) -> Optional[float]:
        """As measured on the good packets."""
        if not self._snrs:
            return None
        return round(float(np.mean(self._snrs) + self._settings.format.ebn0_over_esn0_db), 2)

    def take(self, pdu: Any) -> None:
        heard = Report.from_pdu(pdu)
        good = [packet for packet in heard.packets if packet.crc_ok]
        if good:
            self._frame_start = heard.sample % self._settings.window_samples
        if self._unheard:
            self._unheard.difference_update(packet.user for packet in good)
            if self._unheard and heard.beacon == MOST_ROUNDS_TO_HEAR_ALL:
                user = min(self._unheard)
                raise ValueError(f"user {user} sent no good packet: start it, or raise a gain")
        elif not self.complete():
            self._judge(heard, samples_of(pdu), [packet.snr_db for packet in good])

    def _judge(self, heard: Report, window: Samples, snrs: list[float]) -> None:
        """A round in which a station was late says nothing about a receiver."""
        format, found = self._settings.format, {packet.user for packet in heard.packets}
        frame = window[min(self._frame_start, len(window) - format.frame_samples):]
        if not heard.spoiled and all_answered(format, frame, found, self._target_snr_db):
            self.windows.append(window)
            self._snrs += snrs
            self._in_a_row = 0
            return
        self.set_aside += 1
        self._in_a_row += 1
        if self._in_a_row == MOST_ROUNDS_SET_ASIDE_IN_A_ROW:
            raise ValueError(
                f"in {self._in_a_row} rounds in a row, a station was late or a user did not "
                "answer: check that the users still run, and raise --host-margin everywhere"
            )


def _listen(link: Link, rounds: _Rounds) -> None:
    def take(pdu: Any) -> None:
        rounds.take(pdu)
        if rounds.complete():
            link.ending.set()

    link.on_messages(link.base, "reports", take)
    link.run_to_end()
    link.disconnect_all()
    if link.interrupted:
        raise KeyboardInterrupt
    if not rounds.complete():
        raise ValueError("the radio's stream ended")


def _count_errors(windows: Samples, settings: link_settings, receiver: str) -> dict[str, Any]:
    graph = Flowgraph()
    uplink = uplink_receiver(
        settings.format, 0, receiver_options(receiver), settings.window_samples
    )
    monitor = link_monitor(settings.format)
    graph.connect(blocks.vector_source_c(windows), uplink)
    graph.msg_connect(uplink, "reports", monitor, "reports")
    graph.run_to_end()
    if graph.interrupted:
        raise KeyboardInterrupt
    users = [monitor.counters(user) for user in range(settings.format.users)]
    total = {name: sum(user[name] for user in users) for name in users[0]}
    errors = total["polls"] - total["good"]
    return {
        "packets": total["polls"],
        "packet_errors": errors,
        "missed": total["missed"],
        "bits": total["bits"],
        "bit_errors": total["bit_errors"],
        "fer": errors / total["polls"],
        "ber": total["bit_errors"] / total["bits"] if total["bits"] else None,
    }


def _line(row: dict[str, Any]) -> str:
    measured = "-" if row["measured_ebn0_db"] is None else f"{row['measured_ebn0_db']:.1f}"
    ber = "-" if row["ber"] is None else f"{row['ber']:.2e}"
    return (
        f"{row['ebn0_db']:8.1f}  {measured:>8}  {row['receiver']:9}  {row['packets']:7}  "
        f"{row['fer']:8.2e}  {ber:>8}  {row['rounds_set_aside']:9}"
    )


def _panel(rows: list[dict[str, Any]], key: str, label: str) -> Panel:
    curves = []
    for style, receiver in enumerate(RECEIVERS):
        own = [row for row in rows if row["receiver"] == receiver]
        curves.append(Curve(receiver, [r["ebn0_db"] for r in own], [r[key] for r in own], style))
    return Panel("Points with no errors are left out", "Eb/N0 (dB)", label, curves)
