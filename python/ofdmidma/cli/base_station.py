# SPDX-License-Identifier: GPL-3.0-or-later
"""Poll the users from a USRP and decode their packets."""
import argparse
from contextlib import ExitStack
from typing import Callable

from ..flowgraphs.live import Link
from ..hierarchical import base_station
from ..ofdmidma_python import link_settings, packet_batch
from . import link_options, options, report, scheduled
from .terminal import Progress, say


def configure(parser: argparse.ArgumentParser) -> None:
    link_options.add_base_station(parser, "until Ctrl-C")
    group = scheduled.add_arguments(parser)
    scheduled.add_downlink(group)
    scheduled.add_tun(group)
    link_options.add_usrp(parser)
    link_options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    scheduled.check_flags(arguments, ["downlink", "tun"])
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
        progress = stack.enter_context(Progress(arguments.frames, "beacons"))
        attach = _attach_scheduled if settings.scheduled else _attach
        show = attach(stack, link, settings, arguments, progress)

        def tick() -> None:
            progress.show(station.transmitter.counters()["beacons"])
            show()

        link.run_to_end(tick)

    say(report.counted(station.transmitter.counters() | radio.counters()))
    users = list(range(settings.format.users))
    if settings.scheduled:
        users = [n for n, each in enumerate(station.transmitter.user_counters()) if each["joins"]]
    for user in users:
        say(f"user {user}: {report.heard_of_user(station, user)}")
    if not station.transmitter.counters()["packets_delivered"]:
        say("No packet arrived.")


def _attach(
    stack: ExitStack,
    link: Link,
    settings: link_settings,
    arguments: argparse.Namespace,
    progress: Progress,
) -> Callable[[], None]:
    link_options.attach_outputs(stack, link, settings, arguments)
    listing = report.Listing(progress, arguments.json)
    link.on_reports(lambda heard: listing.show(packet_batch(heard.packets)))
    return lambda: None


def _attach_scheduled(
    stack: ExitStack,
    link: Link,
    settings: link_settings,
    arguments: argparse.Namespace,
    progress: Progress,
) -> Callable[[], None]:
    """Gives what to call every so often."""
    assert link.base
    if arguments.tun:
        scheduled.attach_tun(stack, link, link.base, arguments.tun, settings.subnet, None)
    feeders = dict(enumerate(scheduled.attach_base(stack, link, arguments)))
    for feeder in feeders.values():
        feeder.start()
    status = scheduled.StatusLines(settings, link.base.transmitter, progress, arguments.json)

    def show() -> None:
        status.tick()
        for user in [user for user, feeder in feeders.items() if feeder.done()]:
            say(f"User {user} has received all of its file.")
            del feeders[user]

    return show
