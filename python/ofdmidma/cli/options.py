# SPDX-License-Identifier: GPL-3.0-or-later
"""Arguments and checks that the subcommands share."""
import argparse
import math
from decimal import Decimal
from pathlib import Path
from typing import Any, Callable, Iterable, Optional, TypeVar, Union

from ..ofdmidma_python import frame_format, receiver_options, receivers
from ..recordings.datatype import Datatype
from ..simulation.point import SDMA

from ..text import printable

EXPERIMENT_RATE = 4e6
# The limit of --max-cfo, in carrier spacings.
WIDEST_CFO = 2.5
MOST_IN_A_RANGE = 10_000

Value = TypeVar("Value")
Number = TypeVar("Number", int, float)


def explained(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """An argument type whose own message argparse shows."""

    def convert(text: str) -> Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert


def within(lowest: Number, highest: Number) -> Callable[[str], Number]:
    """An argument type for a number of the same type as its limits."""

    def parse(text: str) -> Number:
        kind = "a whole number" if isinstance(lowest, int) else "a number"
        refusal = ValueError(f"must be {kind} from {lowest:.12g} to {highest:.12g}, not '{text}'")
        try:
            value = type(lowest)(text)
        except ValueError:
            raise refusal from None
        if not lowest <= value <= highest:
            raise refusal
        return value

    return explained(parse)


def _expand(text: str) -> list[str]:
    """FIRST:LAST or FIRST:STEP:LAST as in MATLAB, in decimals so that 0:0.1:0.3 ends on 0.3."""
    if ":" not in text:
        return [text]
    try:
        first, *middle, last = map(Decimal, text.split(":"))
        (step,) = middle or [Decimal(1)]
        count = math.floor((last - first) / step) + 1
    except (ArithmeticError, ValueError):
        raise ValueError(f"a range is FIRST:STEP:LAST, such as 0:2:10, not '{text}'") from None
    if not 1 <= count <= MOST_IN_A_RANGE:
        raise ValueError(f"the range {text} must have from 1 to {MOST_IN_A_RANGE:,} values")
    return [str(first + index * step) for index in range(count)]


class _Flatten(argparse.Action):
    def __call__(self, _: Any, arguments: Any, lists: Any, flag: Any = None) -> None:
        setattr(arguments, self.dest, [value for each in lists for value in each])


def add_sweep(parser: Any, flag: str, kind: Callable[[str], Any], **more: Any) -> None:
    """An option that takes numbers, and ranges of them."""
    values = explained(lambda text: [kind(each) for each in _expand(text)])
    parser.add_argument(flag, type=values, nargs="+", action=_Flatten, **more)


def format_named(name: str) -> frame_format:
    return frame_format(printable(name.strip().lower()))


def add_profile(
    parser: Any, default: Optional[str], fallback: str, simulated: bool = False, **more: Any
) -> None:
    """A simulation also takes the profile that has no frame format, and gets it as its name."""

    def parse(name: str) -> Union[frame_format, str]:
        if name.strip().lower() != SDMA:
            return format_named(name)
        if not simulated:
            raise ValueError(f"profile {SDMA} has no waveform: it runs in sim, exit and reproduce")
        return SDMA

    parser.add_argument(
        "--profile",
        type=explained(parse),
        default=default,
        help=f"the frame format: {', '.join([*frame_format.profiles(), *[SDMA] * simulated])}. "
        "A name such as u3-j1024-r2 makes one with 3 users, 1024 bits in a packet, and each code "
        f"bit sent twice (default: {fallback})",
        **more,
    )

    parser.add_argument(
        "--modulation",
        choices=["bpsk", "qpsk", "16qam"],
        type=str.lower,
        help="use this in place of the profile's own. A predefined profile keeps its frame's "
        "length, and so carries more bits",
    )


def modulated(format: frame_format, arguments: argparse.Namespace) -> frame_format:
    return frame_format(format.name, arguments.modulation or "")


def profile_name(profile: Union[frame_format, str], arguments: argparse.Namespace) -> str:
    if not isinstance(profile, str):
        return str(modulated(profile, arguments).name)
    if arguments.modulation not in (None, "qpsk"):
        raise ValueError(f"profile {profile} has only qpsk")
    return profile


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        type=explained(Datatype.named),
        help="the sample format, such as cf32, ci16, sc16 or cu8 (default: from the file's "
        "name or metadata; cf32 on a pipe)",
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads",
        type=within(0, 256),
        default=0,
        metavar="N",
        help="frames to decode at once (default: one for each core, up to four)",
    )


def add_receiver(parser: Any, extra: str = "", **more: Any) -> None:
    parser.add_argument(
        "--receiver",
        type=printable,
        help=f"one of {', '.join(receivers())}{extra} (default: the profile's best)",
        **more,
    )


def add_max_cfo(parser: argparse.ArgumentParser, usual: float = receiver_options().max_cfo) -> None:
    parser.add_argument(
        "--max-cfo",
        type=within(0.1, WIDEST_CFO),
        default=usual,
        metavar="X",
        help="the largest frequency offset to search for, in carrier spacings (default: "
        f"{usual:g})",
    )


def add_antennas(parser: Any, default: Optional[int], text: str) -> None:
    parser.add_argument("--antennas", type=within(1, 4), default=default, metavar="N", help=text)


def add_channel_update(parser: Any) -> None:
    parser.add_argument(
        "--no-channel-update",
        dest="channel_update",
        action="store_false",
        help="ml-em and turbo-em keep their first estimate of the channel",
    )


def receiver_from(arguments: argparse.Namespace, **more: Any) -> receiver_options:
    return receiver_options(
        arguments.receiver or "", max_cfo=arguments.max_cfo, antennas=arguments.antennas, **more
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--threads",
        type=within(0, 1024),
        default=0,
        metavar="N",
        help="how many frames to simulate at once (default: one for each core)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_seed(parser: Any) -> None:
    parser.add_argument(
        "--seed",
        type=within(0, 2**53),
        default=0,
        metavar="S",
        help="the same seed gives the same random numbers (default: %(default)s)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def protect_inputs(inputs: Iterable[Path], outputs: list[Path]) -> None:
    for source in inputs:
        for output in outputs:
            if output.is_file() and output.samefile(source):
                raise ValueError(f"{output} is the input, and writing to it would destroy it")
