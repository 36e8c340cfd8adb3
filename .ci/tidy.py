# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs clang-tidy on every source that a build compiles, joined as the build joins them."""
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDED_SOURCE = re.compile(r'^#include "(/.+\.cc)"$', re.M)


def check(source: Path, command: str, folder: Path) -> bool:
    words = shlex.split(command)
    # Clang does not know these flags of GCC's.
    unknown = ("-fcx-limited-range", "-fvect-cost-model")
    flags = [word for word in words[1:words.index("-o")] if not word.startswith(unknown)]
    text = source.read_text()
    if parts := INCLUDED_SOURCE.findall(text):
        # Pasted in, because some checks look at the main file alone.
        source = folder / source.name
        source.write_text(
            INCLUDED_SOURCE.sub(lambda m: f'#line 1 "{m[1]}"\n{Path(m[1]).read_text()}', text)
        )
        flags += sorted({f"-iquote{Path(part).parent}" for part in parts})
    done = subprocess.run(
        ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(source), "--", *flags],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main(build: Path) -> int:
    (build / "tidy").mkdir(exist_ok=True)
    entries = json.loads((build / "compile_commands.json").read_text())
    commands = {Path(entry["file"]): entry["command"] for entry in reversed(entries)}
    joined_first = sorted(commands, key=lambda source: source.parent.name != "joined")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = [pool.submit(check, s, commands[s], build / "tidy") for s in joined_first]
    return 0 if results and all(result.result() for result in results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
