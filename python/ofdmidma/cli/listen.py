# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode devices that send when they like, on any SoapySDR or UHD radio."""
import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Optional

from ..flowgraphs import payloads
from ..flowgraphs.messages import Packet
from ..hierarchical import uplink_receiver
from ..ofdmidma_python import packet_batch, receiver_options
from ..random_access.listening import Listening
from ..random_access.sender_files import SenderFiles
from ..random_access.senders import Sender, Senders
from ..text import plural
from . import link_options, options, radio_options, report
from .terminal import Progress, say, tell


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--packets",
        type=options.within(1, 2**53),
        metavar="N",
        help="end once so many good packets have come (default: on Ctrl-C)",
    )
    options.add_receiver(parser)
    options.add_max_cfo(parser, options.WIDEST_CFO)
    options.add_threads(parser)
    parser.add_argument(
        "--output-dir",
        type=Path,
        metavar="DIR",
        help="write each sender's payloads to a new file: DIR/user0.bin, then DIR/user0-2.bin "
        "for the next one with that user number, and so on",
    )
    link_options.add_udp_output(parser)
    options.add_json(parser)
    radio_options.add_radio(parser, "rx")


def run(arguments: argparse.Namespace) -> None:
    settings = radio_options.settings_from(arguments)
    chosen = receiver_options(arguments.receiver or "", max_cfo=arguments.max_cfo, live=True)
    uplink = uplink_receiver(settings.format, arguments.threads, chosen)
    with ExitStack() as stack:
        outputs = _Outputs(stack, arguments, settings.format.users)
        radio = radio_options.open_listener(arguments, settings)
        progress = stack.enter_context(Progress(arguments.packets, "packets"))
        listing = report.Listing(progress, arguments.json)

        def take(packets: packet_batch) -> None:
            for packet in Packet.all_in(packets):
                outputs.deliver(packet)
            listing.show(packets)
            progress.show(outputs.good)
            if arguments.packets and outputs.good >= arguments.packets:
                listening.ending.set()

        listening = Listening(radio, uplink, take)
        listening.run_to_end()

    counters = {"good": outputs.good, "crc_failures": outputs.failed}
    counters["frames_dropped"] = uplink.synchronizer.frames_dropped()
    say(report.counted(counters | radio.counters()))
    for sender in outputs.senders.all():
        say(_summed_up(sender))
    if not outputs.good:
        say("No packet arrived. Check the frequency, the sample rate, the profile and the gains.")


def _summed_up(sender: Sender) -> str:
    return (
        f"{sender.name}: {plural(sender.packets, 'good packet')} numbered {sender.first.seq} to "
        f"{sender.last.seq}, {sender.missing:,} missing, CFO {sender.last.cfo:+.4f}, "
        f"SNR {sender.last.snr_db:.1f} dB"
    )


class _Outputs:
    def __init__(self, stack: ExitStack, arguments: argparse.Namespace, users: int) -> None:
        self.good = self.failed = 0
        self.senders = Senders(self._forget)
        self._udp = payloads.deliver_to_udp(stack, arguments.udp, users) if arguments.udp else None
        self._files: Optional[SenderFiles] = None
        if arguments.output_dir:
            self._files = SenderFiles(arguments.output_dir, tell)
            stack.callback(self._files.close)

    def deliver(self, packet: Packet) -> None:
        if not packet.crc_ok:
            self.failed += 1
            return
        self.good += 1
        sender = self.senders.assign(packet)
        if self._files:
            self._files.add(sender, packet)
        if self._udp:
            self._udp(packet)

    def _forget(self, sender: Sender) -> None:
        say(_summed_up(sender))
        if self._files:
            self._files.finish(sender)
