# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's results on disk, from which it resumes."""
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, Optional

from ..files import replacing
from .job import Job, Stop
from .point import Point
from .statistics import summary

FORMAT = "ofdmidma-sweep"
VERSION = 1


def _cause(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it is not JSON at line {error.lineno}, column {error.colno}"
    return f"it lacks {error}" if isinstance(error, KeyError) else str(error)


def _build(kind: Any, settings: dict[str, Any]) -> Any:
    if unknown := set(settings) - {field.name for field in fields(kind)}:
        raise ValueError(f"it has the unknown setting {min(unknown)!r}")
    return kind(**settings)


class Store:
    """Keeps every point that the file ever held, whichever ones a command asks for."""

    def __init__(self, path: Optional[Path]) -> None:
        self._path = path
        self._jobs: dict[tuple[Point, Stop], Job] = {}
        if path and path.exists():
            try:
                self._load(json.loads(path.read_bytes()))
            except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError) as error:
                raise ValueError(f"cannot resume from {path}, which is left alone: {_cause(error)}")

    def _load(self, document: Any) -> None:
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it holds no sweep")
        if document["version"] != VERSION:
            raise ValueError(f"it has version {document['version']!r}, and this reads {VERSION}")
        for stored in document["points"]:
            job = self.job(_build(Point, stored["point"]), _build(Stop, stored["stop"]))
            job.add(stored["sums"], [int(frame) for frame in stored["failed_frames"]])
            summary(job.sums)
            job.progress()

    def job(self, point: Point, stop: Stop) -> Job:
        return self._jobs.setdefault((point, stop), Job(point, stop))

    def save(self) -> None:
        if self._path is None:
            return
        points = [
            {
                "point": job.point.settings(),
                "stop": asdict(job.stop),
                "done": job.done(),
                "result": summary(job.sums),
                "sums": job.sums,
                "failed_frames": job.failed_frames,
            }
            for job in self._jobs.values()
            if job.frames
        ]
        with replacing(self._path) as stream:
            json.dump({"format": FORMAT, "version": VERSION, "points": points}, stream, indent=1)
