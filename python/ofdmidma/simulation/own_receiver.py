# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that the user has written in Python, named as module:function."""
import hashlib
import importlib
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any, Optional

from ..arrays import estimate, find_frames, received_frame
from ..ofdmidma_python import frame_format, receiver_options, simulator
from ..recordings.datatype import Samples

GENIE_LABEL = " (genie-aided)"


def is_own(name: str) -> bool:
    return ":" in name


def _explain(error: BaseException, file: Optional[str]) -> str:
    """One line, with the last place in the user's file that the error passed."""
    places = [each for each in traceback.extract_tb(error.__traceback__) if each.filename == file]
    where = f" at {Path(places[-1].filename).name}, line {places[-1].lineno}" if places else ""
    return f"{type(error).__name__}{where}: {error}"


def _import(source: str) -> ModuleType:
    """A module's name is also looked for in the current folder."""
    folder, name = Path.cwd(), source
    if source.endswith(".py"):
        folder, name = Path(source).resolve().parent, Path(source).stem
    file = folder / f"{name}.py"
    if str(folder) not in sys.path:
        # Last, so that no file in it hides a module that the workers need.
        sys.path.append(str(folder))
    try:
        with redirect_stdout(sys.stderr):
            module = importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            raise ValueError(f"there is no file {file}, and no module {name}") from error
        raise ValueError(f"cannot import {source}: {_explain(error, str(file))}") from error
    found = Path(getattr(module, "__file__", None) or "")
    if file.is_file() and not (found.is_file() and found.read_bytes() == file.read_bytes()):
        raise ValueError(f"another module is named {name} too: rename {file}")
    return module


class OwnReceiver:
    def __init__(self, name: str) -> None:
        """Raises ValueError, with the cause, if there is no such function."""
        name = name.removesuffix(GENIE_LABEL)
        source, _, function = name.rpartition(":")
        if not source or not function.isidentifier():
            raise ValueError(f"a receiver of your own is named as module:function, not '{name}'")
        self.module = _import(source)
        self._function: Any = getattr(self.module, function, None)
        if not callable(self._function):
            raise ValueError(f"{source} has no function {function}")
        self.is_genie_aided = getattr(self._function, "is_genie_aided", False) is True
        self.name = name + GENIE_LABEL * self.is_genie_aided
        self.file: Optional[str] = getattr(self.module, "__file__", None)

    def digest(self) -> str:
        """It changes with the module's file, so that a sweep resumes no older results."""
        return hashlib.sha256(Path(self.file).read_bytes()).hexdigest()[:12] if self.file else ""

    def decode(self, frame: received_frame) -> list[Any]:
        """The function's results, of which each has user, crc_ok, seq and data."""
        try:
            with redirect_stdout(sys.stderr):
                results = self._function(frame)
        except (Exception, SystemExit) as error:
            raise ValueError(f"{self.name} failed: {_explain(error, self.file)}") from None
        if not isinstance(results, (list, tuple)) or not all(map(_is_result, results)):
            raise ValueError(
                f"{self.name} must return a list of results of user_code.decode() or of "
                f"receive(), not {results!r:.60}"
            )
        return list(results)


def _is_result(result: Any) -> bool:
    kinds: dict[str, Any] = {"user": int, "crc_ok": bool, "seq": (int, type(None)), "data": bytes}
    return all(isinstance(getattr(result, name, ...), kind) for name, kind in kinds.items())


class OwnSimulator:
    """The library's simulator, with its frames and its counting, around such a receiver."""

    def __init__(self, name: str, setting: Any, options: dict[str, Any], measures: bool) -> None:
        own = OwnReceiver(name)
        if own.is_genie_aided and setting.antennas > 1:
            raise ValueError("a genie-aided receiver of your own can have one antenna only")
        self.receiver, self.digest = own.name, own.digest()
        self._format: frame_format = setting.format
        self._must_find = setting.detect and not own.is_genie_aided
        self._options = options
        self._measures = measures and not own.is_genie_aided
        self._simulator = simulator(
            setting, receiver_options(diagnostics=self._measures, **options)
        )
        self.frame = self._simulator.frame

    def run(self, seed: int, first: int, count: int) -> Any:
        # Looked up again, because Dask reloads a module that has changed.
        own = OwnReceiver(self.receiver)

        def receive(samples: Samples, start: int, truth: list[Any]) -> list[Any]:
            told = None if self._must_find else start
            rows = []
            for frame in find_frames(self._format, samples, start=told, **self._options):
                if truth:
                    frame.truth = dict(enumerate(map(self._to_estimate, truth)))
                place = frame.start
                for result in own.decode(frame):
                    last = frame.estimates.get(result.user) if self._measures else None
                    seq = result.seq if result.crc_ok else None
                    rows.append((place, result.user, seq, result.data, last))
            return rows

        return self._simulator.run_with(
            self._format, seed, first, count, receive, own.is_genie_aided
        )

    def _to_estimate(self, truth: dict[str, Any]) -> estimate:
        channel = truth["channel"].reshape(-1, self._format.fft_size).squeeze()
        return estimate(**truth | {"channel": channel})
