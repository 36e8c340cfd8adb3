# SPDX-License-Identifier: GPL-3.0-or-later
"""What the QA tests share."""
import json
import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.live import VirtualLink
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from gnuradio.ofdmidma.flowgraphs.simulate import simulate_uplink

DATA = Path(__file__).parent / "data"
SOURCE = Path(__file__).parents[3]
BUILD = Path(os.environ["OFDMIDMA_BUILD"])
COMMAND = BUILD / "bin" / "ofdmidma"

LAB2 = ofdmidma.frame_format("lab2")
SINGLE = ofdmidma.link_settings(plan="single")
LINKS = [ofdmidma.user_link(cfo=0.06), ofdmidma.user_link(cfo=0.11, delay=2.5)]


def on_air(frames, ebn0_db=10, gap=0, format=LAB2, links=LINKS):
    """Samples of full frames from every user, and their (user, seq, payload) in frame order."""
    source = random.Random(frames)
    payloads = [[source.randbytes(format.max_payload) for _ in range(frames)] for _ in links]
    pieces = []
    simulate_uplink(format, payloads, links, ebn0_db, pieces.append, gap)
    sent = [(user, seq, own[seq]) for seq in range(frames) for user, own in enumerate(payloads)]
    return np.concatenate(pieces), sent


def resampled(samples, ratio):
    spectrum = np.fft.fft(samples)
    wider = np.zeros(round(len(samples) * ratio), complex)
    half = len(samples) // 2
    wider[:half], wider[-half:] = spectrum[:half], spectrum[-half:]
    return np.fft.ifft(wider) * ratio


def wifi_burst(symbols, source):
    """802.11a's long training, which is also ours, and then QPSK with its four pilots."""
    training = ofdmidma.modulate(LAB2, 0, b"")[16:80]
    carriers = np.zeros((symbols, 64), complex)
    carriers[:, LAB2.used_carriers] = 1j ** source.integers(4, size=(symbols, 52))
    carriers[:, [-21, -7, 7, 21]] = source.choice([-1, 1], (symbols, 1)) * [1, 1, 1, -1]
    data = np.fft.ifft(carriers) * 8
    return np.concatenate([training[32:], training, training, np.c_[data[:, 48:], data].ravel()])


def stored(debug):
    return [debug.get_message(i) for i in range(debug.num_messages())]


def contents(packets):
    return [(packet.user, packet.seq, packet.data) for packet in packets]


def receive(samples, format=LAB2, threads=1, max_items=10**8):
    """The good packets and the failed ones."""
    graph = gr.top_block()
    receiver = ofdmidma.uplink_receiver(format, threads)
    sinks = {"packets": blocks.message_debug(), "failed": blocks.message_debug()}
    graph.connect(blocks.vector_source_c(samples), receiver)
    for port, sink in sinks.items():
        graph.msg_connect(receiver, port, sink, "store")
    graph.run(max_items)
    return [[Packet.from_pdu(pdu) for pdu in stored(sink)] for sink in sinks.values()]


def run_link(settings, station, ebn0_db=12, prepare=lambda link: None, **faults):
    """Runs the virtual lab until the station ends. Gives the link and the station's reports."""
    link = VirtualLink(settings, ofdmidma.virtual_air(settings, ebn0_db), station, **faults)
    reports = []
    link.on_reports(reports.append)
    prepare(link)
    link.run_to_end()
    return link, reports


def uhd_time(seconds):
    return pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))


def post(block, port, message):
    block._post(pmt.intern(port), message)


def wait_until(condition):
    """The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


class CommandTest(gr_unittest.TestCase):
    """Runs the built command in a scratch folder."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def run_command(self, *arguments, status=0, **options):
        done = subprocess.run(
            [COMMAND, *map(str, arguments)], cwd=self.folder, capture_output=True, **options
        )
        self.assertEqual(done.returncode, status, done.stderr.decode())
        return done

    def json_lines(self, *arguments, **options):
        done = self.run_command(*arguments, "--json", **options)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def decoded(self, *arguments, **options):
        """The (user, seq, payload) of each row, with None for what a failed one lacks."""
        return [
            (row["user"], row.get("seq"), bytes.fromhex(row["payload"]) if row["crc_ok"] else None)
            for row in self.json_lines("decode", *arguments, **options)
        ]

    def assert_refused(self, cause, *arguments, **options):
        done = self.run_command(*arguments, status=2, **options)
        self.assertEqual(done.stdout, b"")
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(cause, done.stderr.decode())
