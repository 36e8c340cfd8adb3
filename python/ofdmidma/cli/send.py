# SPDX-License-Identifier: GPL-3.0-or-later
"""Send packets at random moments, with no beacon, on any SoapySDR or UHD radio."""
import argparse
import itertools
import random
from contextlib import ExitStack

from ..flowgraphs.messages import SEQUENCE_NUMBERS
from ..ofdmidma_python import link_settings, modulator, test_payload
from ..random_access.radio import SendingRadio
from ..random_access.schedule import Schedule
from ..random_access.sending import Sending, padded_length
from ..text import plural
from . import link_options, options, radio_options, report
from .terminal import Progress, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        type=options.within(0, 3),
        default=0,
        metavar="U",
        help="a user number of the profile, which devices may share (default: 0)",
    )
    link_options.add_source(parser)
    parser.add_argument(
        "--packets",
        type=options.within(1, 2**53),
        metavar="N",
        help="end after so many payloads (default: at the input's end, or on Ctrl-C)",
    )
    parser.add_argument(
        "--duty-cycle",
        type=options.within(1e-6, 1.0),
        default=0.05,
        metavar="X",
        help="the largest share of the time on the air (default: %(default)g)",
    )
    link_options.add_amplitude(parser)
    radio_options.add_radio(parser, "tx")


def run(arguments: argparse.Namespace) -> None:
    settings = radio_options.settings_from(arguments, amplitude=arguments.amplitude)
    user = modulator(settings.format, arguments.user, settings.amplitude)
    with ExitStack() as stack:
        source = link_options.open_source(stack, arguments, settings.format.max_payload)
        source = source or itertools.repeat(test_payload(settings.format, arguments.user))
        radio = radio_options.open_sender(arguments, settings)
        schedule = _schedule(radio, settings, arguments.duty_cycle)
        sending = Sending(radio, user, schedule, itertools.islice(source, arguments.packets))
        progress = stack.enter_context(Progress(arguments.packets, "packets"))
        sending.run_to_end(lambda: progress.show(sending.bursts))

    _sum_up(sending, radio.counters())
    if arguments.input and not sending.is_complete:
        say("The input was not sent to its end.")
        raise KeyboardInterrupt


def _schedule(radio: SendingRadio, settings: link_settings, duty_cycle: float) -> Schedule:
    frame, rate = settings.format.frame_samples, settings.sample_rate
    burst = padded_length(frame, radio.buffer_samples)
    schedule = Schedule(frame / rate, burst / rate, duty_cycle, random.Random())
    if schedule.duty_cycle < duty_cycle:
        say(
            f"Each burst is padded to {burst:,} samples, so the duty cycle is "
            f"{schedule.duty_cycle:.3g}, and there is no room to send at random."
        )
    return schedule


def _sum_up(sending: Sending, of_radio: dict[str, int]) -> None:
    counters = {"bursts": sending.bursts, "payloads_refused": sending.payloads_refused}
    say(report.counted(counters | of_radio))
    if sending.bursts:
        last = (sending.first_seq + sending.bursts - 1) % SEQUENCE_NUMBERS
        say(f"The packets were numbered {sending.first_seq} to {last}.")
    unconfirmed = sending.bursts - of_radio.get("bursts_confirmed", sending.bursts)
    if sending.is_complete and unconfirmed > 0:
        say(f"The radio did not confirm {plural(unconfirmed, 'burst')}, which may be lost.")
