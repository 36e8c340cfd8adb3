# SPDX-License-Identifier: GPL-3.0-or-later
"""Text for people."""
import os
import sys
from importlib.util import find_spec
from typing import Any, Optional

from ..text import printable


def command_name() -> str:
    """How to start this command from another terminal, for a shell to read."""
    return os.environ.get("OFDMIDMA_COMMAND", "ofdmidma")


def say(text: str) -> None:
    """Everything but results goes to standard error."""
    print(text, file=sys.stderr, flush=True)


def tell(text: str) -> None:
    """Says a line that holds names or other text from the user."""
    say(printable(text))


class Progress:
    """A progress bar on a terminal, and nothing elsewhere."""

    def __init__(self, total: Optional[int], unit: str) -> None:
        self._bar: Any = None
        if sys.stderr.isatty() and find_spec("tqdm"):
            from tqdm import tqdm

            self._bar = tqdm(total=total, unit=f" {unit}", unit_scale=True, leave=False)

    def show(self, done: float) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def print(self, line: str) -> None:
        """Prints a result without tearing the bar."""
        if self._bar is not None and sys.stdout.isatty():
            with self._bar.get_lock():
                self._bar.clear(nolock=True)
                print(line, flush=True)
        else:
            print(line, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
