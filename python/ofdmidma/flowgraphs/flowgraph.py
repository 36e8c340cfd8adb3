# SPDX-License-Identifier: GPL-3.0-or-later
"""A top block whose Python blocks can end it cleanly."""
import threading
from typing import Any, Callable, Optional

import pmt
from gnuradio import gr

from ..interrupts import on_interrupt

WORK_DONE = -1


class Flowgraph(gr.top_block):
    """Sources watch `ending`, so that an error or Ctrl-C lets what is under way drain."""

    def __init__(self) -> None:
        gr.top_block.__init__(self)
        self.ending = threading.Event()
        self.interrupted = False
        self._error: Optional[Exception] = None
        # The runtime does not keep a block's Python half alive.
        self._kept: list[Any] = []

    def keep(self, block: Any) -> Any:
        self._kept.append(block)
        return block

    def fail(self, error: Exception) -> None:
        """Ends the flowgraph. run_to_end() raises the first error."""
        self._error = self._error or error
        self.ending.set()

    def on_messages(
        self,
        block: Any,
        port: str,
        handle: Callable[[Any], object],
        at_end: Callable[[], object] = lambda: None,
    ) -> None:
        """Calls handle with the messages of this port, in the order they were sent."""
        sink = self.keep(_message_sink(self, handle, at_end))
        self.msg_connect(block, port, sink, "in")

    def supervise(self) -> None:
        """Called all through the run and once after it, to act on errors and on `ending`."""

    def run_to_end(self, tick: Callable[[], object] = lambda: None) -> None:
        """Runs until the blocks finish, and calls tick every so often meanwhile."""

        def interrupt() -> None:
            self.interrupted = True
            self.ending.set()

        with on_interrupt(interrupt):
            self.start()
            waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=(self._impl,))
            waiter.start()
            running = True
            while running:
                waiter.join(0.05)
                running = waiter.is_alive()
                try:
                    tick()
                except Exception as error:
                    self.fail(error)
                self.supervise()
        if self._error:
            raise self._error


class _message_sink(gr.basic_block):
    def __init__(
        self, graph: Flowgraph, handle: Callable[[Any], object], at_end: Callable[[], object]
    ) -> None:
        gr.basic_block.__init__(self, "message_sink", None, None)
        self._fail = graph.fail
        self._handle = handle
        self._at_end = at_end
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.receive)

    def stop(self) -> bool:
        self._at_end()
        return True

    def receive(self, message: Any) -> None:
        try:
            self._handle(message)
        except Exception as error:
            self._fail(error)
