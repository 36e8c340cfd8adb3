# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated frames that failed, saved so that they fail again in the same way."""
from dataclasses import replace
from pathlib import Path
from typing import Any, Optional, get_args, get_type_hints

import numpy as np

from ..arrays import find_frames, receive, reception, receptions
from ..ofdmidma_python import frame_format, receivers
from ..recordings.datatype import Samples
from ..recordings.recording import Recording
from ..recordings.writer import write_recording
from .own_receiver import GENIE_LABEL, OwnReceiver, is_own
from .point import Point

# Around a frame that must be found.
MOST_NOISE_SAMPLES = 2000


def save_frames(point: Point, indices: list[int], folder: Path, sample_rate: float) -> None:
    simulator = point.simulator()
    settings = "_".join(
        "".join(c if c.isalnum() or c in "-.@" else "-" for c in value)
        if isinstance(value, str)
        else f"{key}{value}"
        for key, value in point.settings().items()
    )
    for index in indices:
        samples, start, links = simulator.frame(point.seed, index)
        truth = "; ".join(
            f"user {user}: CFO {link.cfo:.4f}, delay {link.delay:g}, "
            f"gain {sum(abs(tap) ** 2 for tap in link.taps):.4f}"
            for user, link in enumerate(links)
        )
        with write_recording(
            str(folder / f"{settings}_frame{index}.sigmf-meta"),
            None,
            sample_rate,
            point.profile,
            f"A simulated frame that starts at sample {start}. {truth}.",
            point.antennas,
            {"point": point.settings(), "frame": index, "start": start},
        ) as write:
            write(samples.T.ravel())


class SavedFrame:
    def __init__(self, stored: dict[str, Any], receiver: Optional[str]) -> None:
        """A receiver that is given takes the place of the one that failed."""
        try:
            kinds = get_type_hints(Point)
            given = dict(stored["point"])
            self._point = Point(**{key: _checked(key, given[key], kinds[key]) for key in given})
            self._index, self.start = (_checked(k, stored[k], int) for k in ("frame", "start"))
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"ofdmidma:simulation is damaged: {error}") from error
        self.format = frame_format(self._point.profile)
        self.options = self._point.options()
        self.receiver = receiver or self._point.receiver
        # A file must not choose code to run.
        if not receiver and is_own(self.receiver):
            raise ValueError(
                "this frame failed in a receiver of your own, which runs only if you name it: "
                f"add --receiver {self.receiver.removesuffix(GENIE_LABEL)}, or --receiver sage-ecm"
            )

    def describe(self) -> str:
        told = "told where it starts" if self._point.sync == "ideal" else "having to find it"
        return f"This is a simulated frame. It is replayed with {self.receiver}, {told}."

    def read(self, recording: Recording) -> Samples:
        """In a row for each antenna."""
        with recording.stream:
            return recording.read_up_to(2 * self.format.frame_samples + MOST_NOISE_SAMPLES)

    def is_at_its_start(self, heard: reception) -> bool:
        return bool(abs(heard.start - self.start) < self.format.symbol_samples // 2)

    def replay(self, samples: Samples) -> list[reception]:
        point, format = self._point, self.format
        start = self.start if point.sync == "ideal" else None
        if is_own(self.receiver):
            return self._replay_own(format, samples, start)
        if self.receiver in receivers() or self.receiver != point.receiver:
            return receive(format, samples, self.receiver, start=start, **self.options)
        # Only the simulator has the truth that a genie-aided receiver needs.
        simulator = replace(point, mse=not point.deep_fades).simulator()
        if not np.array_equal(simulator.frame(point.seed, self._index)[0].ravel(), samples.ravel()):
            raise ValueError(
                f"{self.receiver} needs the true channel, and the simulator no longer makes this "
                "frame: add --receiver sage-ecm"
            )
        heard = receptions(simulator.replay(point.seed, self._index))
        return [replace(each, sample=self.start) for each in heard]

    def _replay_own(
        self, format: frame_format, samples: Samples, start: Optional[int]
    ) -> list[reception]:
        own = OwnReceiver(self.receiver)
        if own.is_genie_aided:
            raise ValueError(f"{own.name} needs the true channel, so it runs only in sim")
        heard = []
        for frame in find_frames(format, samples, start=start, **self.options):
            for result in own.decode(frame):
                if (last := frame.estimates.get(result.user)) is None:
                    continue
                power = np.mean(abs(last.channel[..., format.data_carriers(result.user)]) ** 2)
                row = {name: getattr(result, name) for name in ("user", "crc_ok", "seq", "data")}
                row |= {"cfo": last.cfo, "snr_db": 10 * np.log10(power / last.noise + 1e-10)}
                row |= {"sample": max(frame.start, 0), "start": frame.start}
                heard.append(reception(**row, delay=0, iterations=0, estimates=[last]))
        return heard


def _checked(name: str, value: Any, hint: Any) -> Any:
    """Other programs write whole numbers with a point, and fractions without one."""
    kinds = get_args(hint) or (hint,)
    if int in kinds and isinstance(value, float) and value.is_integer():
        value = int(value)
    if float in kinds and type(value) is int and abs(value) < 1e300:
        value = float(value)
    most = 2**63 if name in ("seed", "frame") else 2**31
    if type(value) not in kinds or (type(value) is int and not 0 <= value < most):
        raise TypeError(f"{name} cannot be {value!r:.40}")
    return value
