# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `ofdmidma lab` and its stations as processes, for the tests of the real driver.

Importing it starts the test anew in a network namespace that has only loopback, so that UHD can
reach nothing else. Where none can be made, the test is skipped.
"""
import json
import os
import random
import signal
import subprocess
import sys
import threading

from support import COMMAND, CommandTest, wait_until

SKIPPED = 77
BASE, USER0, USER1, SECOND_ANTENNA = (f"127.0.0.{host}" for host in (2, 3, 4, 5))

# UHD's name lookup fails while the only address is 127.0.0.1.
_SET_UP = f"PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && ip address add {BASE}/8 dev lo"


def _isolate():
    here = os.readlink("/proc/self/ns/net")
    if os.environ.get("OFDMIDMA_OUTER_NETWORK", here) != here:
        return
    causes = []
    for flags in (["--net"], ["--user", "--map-root-user", "--net"]):
        inside = ["unshare", *flags, "--mount", "sh", "-c"]
        try:
            trial = subprocess.run([*inside, _SET_UP], capture_output=True, text=True)
        except OSError as error:
            causes.append(str(error))
            continue
        if trial.returncode == 0:
            os.environ["OFDMIDMA_OUTER_NETWORK"] = here
            os.execvp("unshare", [*inside, f'{_SET_UP} && exec "$@"', "sh", *sys.orig_argv])
        causes.append(trial.stderr.strip())
    print(f"skipped, as no network namespace can be made: {'; '.join(causes)}")
    sys.exit(SKIPPED)


_isolate()


def device(address):
    return f"type=usrp2,addr={address}"


TWO_ANTENNAS = f"type=usrp2,addr0={BASE},addr1={SECOND_ANTENNA}"


class Process:
    """Its output is gathered while it runs."""

    def __init__(self, words, folder):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.popen = subprocess.Popen([*map(str, words)], cwd=folder, text=True, **pipes)
        self.lines, self._said = [], []
        self._readers = [
            threading.Thread(target=lambda pipe=pipe, into=into: [into.append(x) for x in pipe])
            for pipe, into in ((self.popen.stdout, self.lines), (self.popen.stderr, self._said))
        ]
        for reader in self._readers:
            reader.start()

    @property
    def said(self):
        return "".join(self._said)

    def rows(self, **wanted):
        """The JSON objects so far that have these fields."""
        return [row for row in map(json.loads, self.lines[:]) if wanted.items() <= row.items()]

    def wait_for(self, condition):
        try:
            wait_until(lambda: condition() or self.popen.poll() is not None)
        finally:
            assert condition(), f"{self.popen.args} said: {self.said}"

    def wait_to_say(self, text, times=1):
        self.wait_for(lambda: self.said.count(text) >= times)

    def wait_for_packets(self, count, **wanted):
        """So many more good ones."""
        total = len(self.rows(crc_ok=True, **wanted)) + count
        self.wait_for(lambda: len(self.rows(crc_ok=True, **wanted)) >= total)

    def type(self, line):
        print(line, file=self.popen.stdin, flush=True)

    def end(self, number=None):
        """Gives the exit status."""
        if number:
            self.popen.send_signal(number)
        self.popen.wait(120)
        for reader in self._readers:
            reader.join()
        return self.popen.returncode

    def close(self):
        self.end(signal.SIGKILL)
        for pipe in (self.popen.stdin, self.popen.stdout, self.popen.stderr):
            pipe.close()


class LabTest(CommandTest):
    """Each test has a lab of its own, with a slow clock so that a busy machine keeps up."""

    lab_flags = ("--speed", 0.25)

    def setUp(self):
        super().setUp()
        self.lab = self.start_lab()

    def start_lab(self):
        lab = self.spawn(COMMAND, "lab", "--json", *self.lab_flags)
        lab.wait_for(lambda: lab.rows(event="ready"))
        return lab

    def spawn(self, *words):
        process = Process(words, self.folder)
        self.addCleanup(process.close)
        return process

    def base_station(self, *flags):
        return self.spawn(COMMAND, "base-station", "--device", device(BASE), "--json", *flags)

    def user(self, number, *flags):
        address = device((USER0, USER1)[number])
        return self.spawn(COMMAND, "user", "--device", address, "--user", number, *flags)

    def make_file(self, name, size):
        content = random.Random(name).randbytes(size)
        (self.folder / name).write_bytes(content)
        return content

    def inject(self, fault, address, amount):
        count = len(self.lab.rows(event=fault))
        self.lab.type(f"{fault} {address} {amount}")
        self.lab.wait_for(lambda: len(self.lab.rows(event=fault)) > count)

    def emissions(self, address):
        """Each (frequency in kHz, connector) on which this radio has sent."""
        rows = self.lab.rows(event="sends", address=address)
        return {(round(row["freq"] / 1e3), row["connector"]) for row in rows}

    def assert_ends_well(self, process, number=None):
        self.assertEqual(process.end(number), 0, process.said)
