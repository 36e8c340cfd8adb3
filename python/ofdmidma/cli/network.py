# SPDX-License-Identifier: GPL-3.0-or-later
"""Run an IP network on virtual radios, with each station in a network namespace."""
import argparse
import signal
from contextlib import ExitStack
from functools import partial

from ..flowgraphs.live import VirtualLink
from ..hierarchical import base_station
from ..network.namespaces import in_new_namespace, require_rights
from ..network.tun import Tun, address_of, device_name
from ..ofdmidma_python import virtual_air
from . import link_options, options, report, scheduled
from .terminal import Progress, say

DEVICE = "idma0"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--users",
        type=options.within(1, scheduled.USERS),
        default=2,
        metavar="N",
        help="how many users there are (default: %(default)s)",
    )
    parser.add_argument(
        "--name",
        type=options.explained(device_name),
        default="idma",
        help="the namespaces are NAME-base, NAME-user0 and so on (default: %(default)s)",
    )
    scheduled.add_subnet(parser)
    options.add_json(parser)
    link_options.add_simulation(parser, 20.0)
    link_options.add_settings(parser)
    parser.set_defaults(scheduled=True, plan="single")


def run(arguments: argparse.Namespace) -> None:
    settings = link_options.settings_from(arguments)
    require_rights()
    air = virtual_air(settings, arguments.ebn0, arguments.seed, real_time=True)
    base = base_station(settings)
    users = range(arguments.users)
    link = VirtualLink(
        settings, air, base, users, len(users), **link_options.faults_from(arguments)
    )
    # Closing the terminal must remove the namespaces too.
    signal.signal(signal.SIGHUP, lambda *_: link.ending.set())

    with ExitStack() as stack:
        for user, station in [(None, base), *enumerate(link.terminals)]:
            name = f"{arguments.name}-{'base' if user is None else f'user{user}'}"
            address = address_of(settings.subnet, user)
            tun = in_new_namespace(stack, name, partial(Tun, DEVICE, address))
            stack.callback(tun.close)
            tun.attach(link, station)
            say(f"The namespace {name} has the address {address}.")
        status = scheduled.StatusLines(
            settings,
            base.transmitter,
            stack.enter_context(Progress(None, "beacons")),
            arguments.json,
        )
        greetings = [
            "All users have joined. Ctrl-C ends the network. In another terminal, try:\n"
            f"  sudo ip netns exec {arguments.name}-user0 ping {address_of(settings.subnet, None)}"
        ]

        def tick() -> None:
            if greetings and all(
                each.transmitter.counters()["registered"] for each in link.terminals
            ):
                say(greetings.pop())
            status.tick()

        link.run_to_end(tick)
    say(f"base station: {report.counted(base.transmitter.counters())}")
