# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures `ofdmidma decode` on back-to-back lab2 frames, start-up and JSON output included.

From the project's root, after ./run demo:
    PYTHONPATH=build-run/python /usr/bin/python3 bench/decode_speed.py
"""
import os
import random
import subprocess
import tempfile

from gnuradio import ofdmidma
from gnuradio.ofdmidma.flowgraphs.simulate import simulate_uplink

FRAMES = 2000


def main() -> None:
    format = ofdmidma.frame_format("lab2")
    links = [ofdmidma.user_link(cfo=0.06), ofdmidma.user_link(cfo=0.11, delay=2)]
    payloads = [[random.randbytes(format.max_payload) for _ in range(FRAMES)] for _ in links]
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        simulate_uplink(format, payloads, links, 10, lambda samples: file.write(samples.tobytes()))
        file.flush()
        command = ["build-run/bin/ofdmidma", "decode", file.name, "--threads", "1", "--json"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            usage = os.wait4(process.pid, 0)[2]
    rate = FRAMES * format.frame_samples / (usage.ru_utime + usage.ru_stime)
    print(f"{rate / 1e6:.1f} million samples per CPU-second, {rate / 4e6:.1f} times 4 MS/s")
    print(f"{usage.ru_maxrss / 1024:.0f} MB at most")


if __name__ == "__main__":
    main()
