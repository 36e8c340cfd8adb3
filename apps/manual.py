# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the ofdmidma command's manual page, from its own help."""
import argparse
import sys
from pathlib import Path

from gnuradio.ofdmidma import __version__
from gnuradio.ofdmidma.cli.main import COMMANDS

ENDING = """.SH EXIT STATUS
0 when the input was read to its end, and 2, with a cause, when it or the arguments cannot be used.
.SH ENVIRONMENT
.TP
.B OFDMIDMA_SIMD
The SIMD target to use, such as avx2 or portable.
.SH SEE ALSO
The manual in share/doc/gr\\-ofdmidma, and
.BR gnuradio\\-companion (1).
"""


def as_text(text: str) -> str:
    escaped = text.replace("\\", "\\e").replace("-", "\\-")
    plain = "".join(c if c.isascii() else f"\\[u{ord(c):04X}]" for c in escaped)
    return "\n".join("\\&" + line for line in plain.splitlines())


def main() -> None:
    page = [
        f'.TH OFDMIDMA 1 "" "gr-ofdmidma {__version__}"',
        ".SH NAME\nofdmidma \\- an OFDM\\-IDMA uplink for GNU Radio",
        ".SH SYNOPSIS\n.B ofdmidma\n.I command\n.RI [ options ]",
        ".SH COMMANDS",
    ]
    for name, module in COMMANDS.items():
        parser = argparse.ArgumentParser(
            f"ofdmidma {name}",
            description=module.__doc__,
            formatter_class=lambda prog: argparse.HelpFormatter(prog, width=72),
        )
        module.configure(parser)
        page += [f".SS {name}", ".nf", as_text(parser.format_help()), ".fi"]
    Path(sys.argv[1]).write_text("\n".join([*page, ENDING]))


if __name__ == "__main__":
    main()
