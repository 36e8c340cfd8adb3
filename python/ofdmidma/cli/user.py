# SPDX-License-Identifier: GPL-3.0-or-later
"""Answer a base station's beacons from a USRP."""
import argparse
from contextlib import ExitStack

from ..flowgraphs import payloads
from ..flowgraphs.live import Link
from ..hierarchical import user_terminal
from . import link_options, options, report
from .terminal import Progress, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        type=options.within(0, 3),
        required=True,
        metavar="U",
        help="this user's number, from 0; each needs its own",
    )
    link_options.add_source(parser)
    link_options.add_usrp(parser)
    link_options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = link_options.settings_from(arguments)
    with ExitStack() as stack:
        source = link_options.open_source(stack, arguments, settings.format.max_payload)
        terminal = user_terminal(settings, arguments.user, test_pattern=source is None)
        link = Link()
        radio = link_options.open_usrp(arguments, settings, is_base=False)
        link.add_terminal(radio, terminal)
        feeder = payloads.Feeder(terminal.transmitter, source) if source else None
        if feeder:
            feeder.start()
        progress = stack.enter_context(Progress(None, "packets"))

        def tick() -> None:
            progress.show(terminal.transmitter.counters()["completed"])
            if feeder and feeder.done():
                link.ending.set()

        link.run_to_end(tick)

    counters = terminal.detector.counters() | terminal.transmitter.counters()
    say(report.counted(counters | radio.counters()))
    if not terminal.detector.counters()["beacons"] and link.interrupted:
        say("No beacon was heard.")
    if arguments.input and feeder and not feeder.done():
        say("The input was not sent to its end.")
        raise KeyboardInterrupt
