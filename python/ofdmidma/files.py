# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files."""
import csv
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Iterator


@contextmanager
def replacing(path: Path) -> Iterator[IO[str]]:
    """Replaces the file in one step, so that it is whole whenever the command is stopped."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.part")
    try:
        with draft.open("w", newline="", encoding="utf-8") as stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(path: Path, rows: list[dict[str, Any]]) -> None:
    with replacing(path) as stream:
        writer = csv.DictWriter(stream, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
