# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of link that runs the scheduled link."""
import argparse
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..flowgraphs.live import VirtualLink
from ..flowgraphs.messages import Datagram
from ..flowgraphs.payloads import Feeder
from ..network.files import uplink_feeder
from ..ofdmidma_python import link_settings, test_payload
from . import options, scheduled


class Deliveries:
    """Counts the datagrams that arrive as they were sent."""

    def __init__(self, settings: link_settings, stack: ExitStack, sources: list[Path]) -> None:
        format = settings.format
        self._patterns = [test_payload(format, user) for user in range(format.users)]
        self._sources = [stack.enter_context(path.open("rb")) for path in sources]
        self.correct = 0
        self.correct_bytes = 0

    def check(self, datagram: Datagram) -> None:
        if datagram.offset is None:
            sent = self._patterns[datagram.user % len(self._patterns)]
        else:
            source = self._sources[datagram.user].fileno()
            sent = os.pread(source, len(datagram.data), datagram.offset)
        if datagram.data and datagram.data == sent:
            self.correct += 1
            self.correct_bytes += len(sent)


def attach(
    stack: ExitStack, link: VirtualLink, settings: link_settings, arguments: argparse.Namespace
) -> tuple[list[Any], list[Feeder]]:
    """Gives what counts the deliveries, and the feeders of the files."""
    feeders = scheduled.attach_base(stack, link, arguments)
    counts = [Deliveries(settings, stack, arguments.input)]
    link.on_datagrams(link.base, "payloads", counts[0].check)
    for path, terminal in zip(arguments.input, link.terminals):
        feeders.append(uplink_feeder(terminal, stack.enter_context(path.open("rb"))))
    for user, terminal in enumerate(link.terminals[: len(arguments.downlink)]):
        counts.append(Deliveries(settings, stack, arguments.downlink))
        link.on_datagrams(terminal, "downlink", counts[-1].check)
        if arguments.output_dir:
            path = arguments.output_dir / f"downlink{user}.bin"
            options.protect_inputs(arguments.input + arguments.downlink, [path])
            link.on_datagrams(terminal, "downlink", scheduled.receive_files(stack, [path])[0].add)
    return counts, feeders
