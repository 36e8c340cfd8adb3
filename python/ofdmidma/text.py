# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's text and payloads, made fit to show."""
import sys

_NO_LAYOUT = str.maketrans("", "", "\t\r\n")


def printable(text: str) -> str:
    """One line in which nothing can steer the terminal."""
    shown = text
    if not text.isprintable():
        shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    encoding = sys.stdout.encoding or "ascii"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def _as_text(head: bytes) -> str:
    """Empty if it is no text."""
    # A packet's edges may cut a character in two.
    text = head.decode(errors="replace").strip("\ufffd")
    is_text = "\ufffd" not in text and text.translate(_NO_LAYOUT).isprintable()
    return printable(text) if is_text else ""


def preview(payload: bytes, width: int) -> str:
    """The start of a payload: as text if it is text, else in hex."""
    shown = _as_text(payload[: 4 * width]) or payload[:width].hex()
    return shown if len(shown) <= width else shown[: width - 3] + "..."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
