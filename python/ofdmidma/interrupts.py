# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C and SIGTERM: the first asks for a clean end, and a later one ends the process."""
import signal
import threading
import time
from contextlib import contextmanager
from typing import Callable, Iterator, Optional

# `timeout` signals its command and then the whole process group, which is one request.
_SAME_REQUEST_SECONDS = 0.5

_asked_at: Optional[float] = None
_depth = 0


@contextmanager
def on_interrupt(end_cleanly: Callable[[], None]) -> Iterator[None]:
    """It does nothing on other threads than the main one, which alone gets signals."""
    global _asked_at, _depth

    def handle(number: int, _: object) -> None:
        global _asked_at
        if _asked_at is None:
            _asked_at = time.monotonic()
            end_cleanly()
        elif time.monotonic() - _asked_at > _SAME_REQUEST_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1
        _asked_at = _asked_at if _depth else None
        for number, handler in before.items():
            signal.signal(number, handler)
