# SPDX-License-Identifier: GPL-3.0-or-later
"""Poll the users from a USRP and decode their packets."""
import argparse
from contextlib import ExitStack

from ..flowgraphs.live import Link
from ..hierarchical import base_station
from ..ofdmidma_python import packet_batch
from . import link_options, options, report
from .terminal import Progress, say


def configure(parser: argparse.ArgumentParser) -> None:
    link_options.add_base_station(parser, "until Ctrl-C")
    link_options.add_usrp(parser)
    link_options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = link_options.settings_from(arguments)
    station = base_station(
        settings,
        not arguments.open_loop,
        arguments.frames or 0,
        options=options.receiver_from(arguments),
    )
    link = Link()
    radio = link_options.open_usrp(arguments, settings, True, station.antennas)
    link.add_base(radio, station)

    with ExitStack() as stack:
        link_options.attach_outputs(stack, link, settings, arguments)
        progress = stack.enter_context(Progress(arguments.frames, "beacons"))
        listing = report.Listing(progress, arguments.json)
        link.on_reports(lambda heard: listing.show(packet_batch(heard.packets)))
        link.run_to_end(lambda: progress.show(station.transmitter.counters()["beacons"]))

    say(report.counted(station.transmitter.counters() | radio.counters()))
    for user in range(settings.format.users):
        say(f"user {user}: {report.error_rates(station.monitor, user)}")
    if not station.transmitter.counters()["packets_delivered"]:
        say("No packet arrived.")
