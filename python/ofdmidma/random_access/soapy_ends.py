# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio through gr-soapy."""
import time
from typing import Any, Optional

from ..flowgraphs.flowgraph import Flowgraph
from ..usrp.device import check_rate, one_line, usual_gain
from .radio import Request

# Far under the error of such a radio's clock, and enough for a driver that rounds its rate.
_RATE_TOLERANCE = 2e-6
# They come twenty times a second.
_MOST_IDLE_CHECKS = 60
# A driver drops what it still holds when it is closed, and gr-soapy cannot ask how much that is.
_DRAIN_SECONDS = 0.3
_DRAIN_BUFFERS = 8


class _SoapyEnd:
    def __init__(self, request: Request, is_rx: bool) -> None:
        """Raises ValueError if the radio cannot be opened, or cannot do as it is told."""
        from gnuradio import soapy

        self._device = request.device
        self._rate = request.settings.sample_rate
        self._samples = self._idle_checks = 0
        kind = soapy.source if is_rx else soapy.sink
        try:
            self._block = kind(request.device, "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            raise ValueError(
                f"cannot open the SoapySDR device '{request.device}' to "
                f"{'listen' if is_rx else 'send'}: {one_line(error)} (try SoapySDRUtil --info)"
            ) from error
        try:
            self._set_rate()
            self._tune(request.settings.uplink_freq)
            self._choose_antenna(request.antenna)
            self.description = self._describe(is_rx, *self._set_gain(request.gain, is_rx))
            # This makes the stream. If that threw inside a flowgraph, it would hang.
            self._block.start()
            self._block.stop()
        except RuntimeError as error:
            raise ValueError(f"the radio refused a setting: {one_line(error)}") from error

    def counters(self) -> dict[str, int]:
        return {}

    def _expect_progress(self, samples: int, is_due: bool, fault: str) -> None:
        """gr-soapy itself would try again for ever."""
        is_stuck = is_due and samples == self._samples
        self._samples, self._idle_checks = samples, self._idle_checks + 1 if is_stuck else 0
        if self._idle_checks >= _MOST_IDLE_CHECKS:
            raise ValueError(f"the radio '{self._device}' {fault}: check its cable and its power")

    def _set_rate(self) -> None:
        self._block.set_sample_rate(0, self._rate)
        check_rate(self._rate, self._block.get_sample_rate(0), _RATE_TOLERANCE)
        # A driver's own choice of filter may be narrower than the carriers.
        offered = self._block.get_bandwidth_range(0)
        if spans := [span for span in offered if span.maximum() >= self._rate]:
            self._block.set_bandwidth(0, max(min(span.minimum() for span in spans), self._rate))

    def _tune(self, freq: float) -> None:
        spans = [(span.minimum(), span.maximum()) for span in self._block.get_frequency_range(0)]
        refusal = f"the radio cannot tune to {freq / 1e6:.10g} MHz"
        if spans and not any(low <= freq <= high for low, high in spans):
            reach = " and ".join(f"{low / 1e6:g} to {high / 1e6:g}" for low, high in spans)
            raise ValueError(f"{refusal}: it reaches {reach} MHz")
        self._block.set_frequency(0, freq)
        if abs((actual := self._block.get_frequency(0)) - freq) > 1e3:
            raise ValueError(f"{refusal}: it went to {actual / 1e6:.10g} MHz")

    def _choose_antenna(self, name: str) -> None:
        if not name:
            return
        if name not in (choices := self._block.list_antennas(0)):
            raise ValueError(f"the radio has no antenna '{name}' there: use {', '.join(choices)}")
        self._block.set_antenna(0, name)

    def _set_gain(self, gain: Optional[float], is_rx: bool) -> tuple[float, float]:
        """Returns the radio's range."""
        span = self._block.get_gain_range(0)
        low, high = span.minimum(), span.maximum()
        # gr-soapy would only log this, and keep whatever gain the radio had.
        if gain is not None and not low <= gain <= high:
            raise ValueError(f"the radio's gain runs from {low:g} to {high:g} dB, not to {gain:g}")
        # An AGC would change the channel in the middle of a frame.
        if is_rx and self._block.has_gain_mode(0):
            self._block.set_gain_mode(0, False)
        self._block.set_gain(0, usual_gain(is_rx, low, high) if gain is None else gain)
        return low, high

    def _describe(self, is_rx: bool, low_gain: float, high_gain: float) -> str:
        block = self._block
        return (
            f"{'RX' if is_rx else 'TX'} on {block.get_antenna(0) or 'its antenna'}: "
            f"{block.get_frequency(0) / 1e6:.4f} MHz, {block.get_sample_rate(0) / 1e6:g} MS/s, "
            f"gain {block.get_gain(0):g} dB of {low_gain:g} to {high_gain:g}"
        )


class SoapyListener(_SoapyEnd):
    def __init__(self, request: Request) -> None:
        super().__init__(request, is_rx=True)

    def attach(self, graph: Flowgraph, block: Any) -> None:
        graph.connect(self._block, block)

    def check(self) -> None:
        self._expect_progress(self._block.nitems_written(0), True, "gives no samples")


class SoapySender(_SoapyEnd):
    """gr-soapy's sink sets no time, so a burst leaves when it is handed over.

    It gets no length tags. With them, 3.10.5 may drop the first burst, as its count starts
    uninitialized, and it drops any burst whose first write times out.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(request, is_rx=False)
        # The only place where gr-soapy shows the stream's MTU, once it has been started.
        self.buffer_samples = int(self._block.max_noutput_items())
        self._source: Any = None
        self._emptied_at: Optional[float] = None

    def attach(self, graph: Flowgraph, block: Any) -> None:
        self._source = block
        graph.connect(block, self._block)

    def check(self) -> None:
        self._expect_progress(self._block.nitems_read(0), self._is_behind(), "takes no samples")

    def now(self) -> float:
        return time.monotonic()

    def tags_for(self, start: float, length: int) -> dict[str, Any]:
        return {}

    def has_sent(self, bursts: int) -> bool:
        if self._is_behind():
            return False
        self._emptied_at = self._emptied_at or self.now()
        drain = _DRAIN_SECONDS + _DRAIN_BUFFERS * self.buffer_samples / self._rate
        return self.now() > self._emptied_at + drain

    def _is_behind(self) -> bool:
        return bool(self._block.nitems_read(0) < self._source.nitems_written(0))
