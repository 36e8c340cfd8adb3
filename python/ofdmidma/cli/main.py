# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses the command line and turns errors into exit statuses."""
import argparse
import os
import re
import signal
import sys
from typing import Any, NoReturn, Optional, Sequence

from ..interrupts import on_interrupt
from ..ofdmidma_python import __version__, set_simd_target
from ..text import printable
from . import (
    base_station,
    bench,
    check,
    decode,
    demo,
    encode,
    exit,
    experiment,
    inspect,
    lab,
    link,
    listen,
    network,
    reproduce,
    send,
    sim,
    user,
)
from .terminal import command_name, say

COMMANDS = {
    "demo": demo,
    "encode": encode,
    "decode": decode,
    "inspect": inspect,
    "sim": sim,
    "exit": exit,
    "reproduce": reproduce,
    "bench": bench,
    "link": link,
    "network": network,
    "lab": lab,
    "check": check,
    "base-station": base_station,
    "user": user,
    "experiment": experiment,
    "send": send,
    "listen": listen,
}
UNUSABLE = 2


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Or values such as -2:1:4 and -1e6 would pass for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(
            f"{message} (see {self.prog.replace('ofdmidma', command_name(), 1)} --help)"
        )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ofdmidma",
        description="Several radios send at once on the same carriers (OFDM-IDMA), and one "
        "receiver separates them. Start with the command demo.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        module.configure(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    return parser


def main(argv: Optional[Sequence[str]] = None) -> int:
    def interrupt() -> None:
        raise KeyboardInterrupt

    with on_interrupt(interrupt):
        return _run(argv)


def _run(argv: Optional[Sequence[str]]) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        if target := os.environ.get("OFDMIDMA_SIMD"):
            set_simd_target(printable(target))
        COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _refuse(f"{place}{error.strerror or error}")
    except ValueError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("there is not enough memory")
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        return _refuse(
            f"this needs the Python package {package}: on Debian, install python3-{package}"
        )
    return 0


def _refuse(cause: str) -> int:
    say(f"ofdmidma: {printable(cause)}")
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return UNUSABLE


def _drop_output() -> None:
    """Keeps Python from failing on standard output once more as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
