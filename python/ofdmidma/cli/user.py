# SPDX-License-Identifier: GPL-3.0-or-later
"""Answer a base station's beacons from a USRP."""
import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Optional

from ..flowgraphs import payloads
from ..flowgraphs.live import Link, terminal_counters
from ..flowgraphs.messages import payload_pdu
from ..hierarchical import user_terminal
from ..network.files import PARTS_WAITING, ReceivedFile, uplink_feeder
from ..ofdmidma_python import link_settings
from . import link_options, options, report, scheduled
from .terminal import Progress, say

# After a download, it stays for so many beacons to acknowledge the end.
LAST_BEACONS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        type=options.within(0, scheduled.USERS - 1),
        required=True,
        metavar="U",
        help="this user's number, from 0; each needs its own",
    )
    link_options.add_source(parser)
    group = scheduled.add_arguments(parser)
    group.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="receive the base station's --downlink file, and end when that is whole too",
    )
    scheduled.add_tun(group)
    link_options.add_usrp(parser)
    link_options.add_settings(parser)


def _feeder(
    stack: ExitStack,
    arguments: argparse.Namespace,
    settings: link_settings,
    terminal: user_terminal,
) -> Optional[payloads.Feeder]:
    if settings.scheduled and arguments.input:
        return uplink_feeder(terminal, link_options.open_input(stack, arguments.input))
    source = link_options.open_source(stack, arguments, settings.format.max_payload)
    if source is None:
        return None
    if settings.scheduled:
        return payloads.Feeder(
            terminal.transmitter, map(payload_pdu, source), "send", PARTS_WAITING
        )
    return payloads.Feeder(terminal.transmitter, map(payload_pdu, source))


def run(arguments: argparse.Namespace) -> None:
    scheduled.check_flags(arguments, ["output", "tun"])
    settings = link_options.settings_from(arguments)
    has_work = arguments.input or arguments.udp or arguments.output or arguments.tun
    terminal = user_terminal(settings, arguments.user, test_pattern=not has_work)
    link = Link()
    with ExitStack() as stack:
        feeder = _feeder(stack, arguments, settings, terminal)
        download: Optional[ReceivedFile] = None
        if arguments.output:
            if arguments.input not in (None, "-"):
                options.protect_inputs([Path(arguments.input)], [arguments.output])
            (download,) = scheduled.receive_files(stack, [arguments.output])
            link.on_datagrams(terminal, "downlink", download.add)
        if arguments.tun:
            scheduled.attach_tun(
                stack, link, terminal, arguments.tun, settings.subnet, arguments.user
            )
        radio = link_options.open_usrp(arguments, settings, is_base=False)
        link.add_terminal(radio, terminal)
        if feeder:
            feeder.start()
        progress = stack.enter_context(Progress(None, "packets"))
        last_busy = 0

        def tick() -> None:
            nonlocal last_busy
            counters = terminal_counters(terminal)
            progress.show(counters["completed"])
            if download and not download.is_complete:
                last_busy = counters["beacons"]
            has_sent = feeder.done() if feeder else bool(download)
            has_received = not download or counters["beacons"] >= last_busy + LAST_BEACONS
            if has_sent and has_received and not arguments.tun:
                link.ending.set()

        link.run_to_end(tick)

    counters = terminal_counters(terminal)
    say(report.counted(counters | radio.counters()))
    if not counters["beacons"] and link.interrupted:
        say("No beacon was heard.")
    if arguments.input and feeder and not feeder.done():
        say("The input was not sent to its end.")
        raise KeyboardInterrupt
    if download and not download.is_complete:
        raise KeyboardInterrupt
