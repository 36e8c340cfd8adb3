# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs clang-tidy on every source that a build compiles.

Nearly all its time goes to other libraries' headers, so each folder's sources are joined,
with those of its subfolders in lib/.
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Highway includes such a file in itself, and test suites share their names.
STANDS_ALONE = ("foreach_target.h", "QA_SUITE")


def groups(build: Path) -> dict[tuple[Path, tuple[str, ...]], list[Path]]:
    found: dict[tuple[Path, tuple[str, ...]], list[Path]] = {}
    commands = json.loads((build / "compile_commands.json").read_text())
    for source, command in {Path(c["file"]): c["command"] for c in reversed(commands)}.items():
        words = shlex.split(command)
        # Clang does not know this flag of GCC's.
        flags = tuple(w for w in words[1:words.index("-o")] if w != "-fcx-limited-range")
        alone = any(mark in source.read_text() for mark in STANDS_ALONE)
        folder = source.parents[1] if source.parents[2] == ROOT / "lib" else source.parent
        found.setdefault((source if alone else folder, flags), []).append(source)
    return found


def check(sources: list[Path], flags: tuple[str, ...], joined: Path) -> bool:
    joined.write_text("".join(f'#line 1 "{path}"\n{path.read_text()}' for path in sources))
    done = subprocess.run(
        ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy"]
        + [str(joined if len(sources) > 1 else sources[0]), "--", *flags]
        + [f"-iquote{sources[0].parent}"],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main(build: Path) -> int:
    (build / "tidy").mkdir(exist_ok=True)
    longest_first = sorted(groups(build).items(), key=lambda group: -len(group[1]))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = [
            pool.submit(check, sources, flags, build / "tidy" / f"{place.name}-{index}.cc")
            for index, ((place, flags), sources) in enumerate(longest_first)
        ]
    return 0 if results and all(result.result() for result in results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
