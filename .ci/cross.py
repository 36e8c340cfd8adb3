# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles the SIMD sources for aarch64, with the flags that a build gives them.

The libraries' headers are the same on every architecture, so this needs only the compiler.
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def compiles(command: str) -> bool:
    words = shlex.split(command)
    # A warning is how a NEON vector that starts with no value shows.
    flags = [*words[1:words.index("-o")], "-Werror", "-S", "-o", os.devnull]
    return subprocess.run(["aarch64-linux-gnu-g++", *flags, words[-1]]).returncode == 0


def main(build: Path) -> int:
    commands = [
        entry["command"]
        for entry in json.loads((build / "compile_commands.json").read_text())
        if "foreach_target.h" in Path(entry["file"]).read_text()
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(compiles, commands))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
