# SPDX-License-Identifier: GPL-3.0-or-later
"""send and listen through the real gr-soapy, on the driver in soapy_file_radio.cc."""
import os
import random
import re
import signal
import socket
import sys

import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.cli.options import WIDEST_CFO
from software_lab import SKIPPED, Process
from support import BUILD, COMMAND, LAB2, CommandTest, contents, receive

BUFFER = 131072


def radio(file="air", **more):
    pairs = {"driver": "file_radio", "file": file, **more}
    return "--device", ",".join(f"{key}={value}" for key, value in pairs.items())


def off_by(cfo, samples):
    return samples * np.exp(2j * np.pi * cfo / 64 * np.arange(len(samples)))


class qa_soapy_commands(CommandTest):
    def spawn(self, *words):
        process = Process([COMMAND, *words], self.folder)
        self.addCleanup(process.close)
        return process

    def samples(self, file="air"):
        return np.fromfile(self.folder / file, np.complex64)

    def logged(self, name, file="air"):
        lines = (line.split() for line in (self.folder / f"{file}.log").read_text().splitlines())
        return [float(value) for key, value in lines if key == name]

    def put_on_air(self, pieces):
        samples = np.concatenate(pieces)
        noise = np.random.default_rng(1).normal(0, 0.005, 2 * len(samples)).view(complex)
        (samples + noise).astype(np.complex64).tofile(self.folder / "air")

    def test_two_far_off_devices_with_one_number_each_get_their_file_across(self):
        files, bursts = [random.Random(n).randbytes(1400) for n in range(2)], []
        for name, content, cfo in zip("ab", files, (WIDEST_CFO - 0.1, 0.1 - WIDEST_CFO)):
            (self.folder / "in").write_bytes(content)
            self.run_command("send", *radio(name), "--input", "in", "--user", 1)
            bursts.append(off_by(cfo, self.samples(name)).reshape(3, BUFFER))
        self.put_on_air([burst for both in zip(*bursts) for burst in both])
        (self.folder / "out").mkdir()
        (self.folder / "out/user1.bin").write_text("earlier")

        flags = ("--packets", 6, "--output-dir", "out")
        done = self.run_command("listen", *radio(), *flags, timeout=60)
        written = {path.name: path.read_bytes() for path in (self.folder / "out").iterdir()}
        expected = {"user1.bin": b"earlier", "user1-2.bin": files[0], "user1-3.bin": files[1]}
        self.assertTrue(written == expected, list(written))
        self.assertEqual(done.stdout.count(b" ok "), 6)
        self.assertRegex(done.stderr.decode(), "user 1, sender 2: 3 good packets .* 0 missing")
        self.assertIn("RX on A: 2462.0000 MHz, 5 MS/s, gain 20 dB", done.stderr.decode())
        self.assertEqual((self.logged("agc"), self.logged("bandwidth")), ([0], [5.5e6]))

    def test_the_pattern_goes_out_at_random_within_the_duty_cycle(self):
        flags = ("--packets", 12, "--duty-cycle", 0.04, "--tx-antenna", "B")
        said = self.run_command("send", *radio(buffer=30000), *flags).stderr.decode()
        self.assertIn("TX on B: 2462.0000 MHz, 5 MS/s, gain 35 dB", said)
        first = int(re.search(r"numbered (\d+)", said)[1])
        pattern = ofdmidma.test_payload(LAB2, 0)
        sent = [(0, (first + n) % 65536, pattern) for n in range(12)]
        self.assertEqual(contents(receive(self.samples())[0]), sent)
        self.assertLess(abs(self.samples()).max(), 1)
        periods = np.diff(self.logged("buffer")) / (LAB2.frame_samples / 5e6 / 0.04)
        self.assertEqual(len(periods), 11)
        self.assertGreater(periods.sum(), 9)
        self.assertGreater(periods.std(), 0.08)

    def test_a_datagram_leaves_without_waiting_for_the_next(self):
        sender = self.spawn("send", *radio(), "--udp", 6000, "--duty-cycle", 1)
        sender.wait_to_say("so the duty cycle is 0.156")
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.bind(("127.0.0.1", 5000))
            for datagram in (bytes(497), b"alone"):
                udp.sendto(datagram, ("127.0.0.1", 6000))
            sender.wait_for(lambda: self.logged("buffer"))
            self.assertEqual(sender.end(signal.SIGINT), 0)
            self.assertIn("bursts 1, payloads_refused 1", sender.said)

            self.put_on_air([self.samples()])
            udp.settimeout(60)
            listener = self.spawn("listen", *radio(), "--udp", 5000, "--json")
            self.assertEqual(udp.recv(1000), b"alone")
        self.assertEqual(listener.end(signal.SIGINT), 0)
        self.assertEqual([row["payload"] for row in listener.rows()], [b"alone".hex()])

    def test_an_input_that_is_cut_short_is_named(self):
        sender = self.spawn("send", *radio(), "--input", "-")
        sender.type("a line")
        sender.wait_to_say("TX on")
        sender.wait_for(lambda: self.logged("buffer"))
        self.assertEqual(sender.end(signal.SIGINT), 130)
        self.assertIn("not sent to its end", sender.said)

    def test_a_radio_that_stalls_ends_the_command(self):
        stalled = {
            fault: self.spawn(command, *radio(command, fault="stall"))
            for command, fault in (("listen", "gives no samples"), ("send", "takes no samples"))
        }
        for fault, process in stalled.items():
            self.assertEqual(process.end(), 2)
            self.assertIn(fault, process.said.splitlines()[-1])

    def test_a_radio_that_will_not_do_is_named_and_sends_nothing(self):
        for cause, flags in {
            "must name a radio": ["--device", "driver=,type=b200"],
            "cannot open the SoapySDR device 'driver=absent'": ["--device", "driver=absent"],
            "the stream is busy": radio(fault="stream"),
            "changed the sample rate from 4400000 to 4000000": ["--sample-rate", 4.4e6],
            "cannot tune to 7000 MHz: it reaches 10 to 6000": ["--uplink-freq", 7e9],
            "it went to 433.9 MHz": ["--uplink-freq", 433.92e6],
            "no antenna 'C' there: use A, B": ["--tx-antenna", "C"],
            "gain runs from 0 to 60": ["--tx-gain", 61],
        }.items():
            self.assert_refused(cause, "send", *radio(), "--packets", 1, *flags, timeout=60)
        self.assertFalse((self.folder / "air").exists())


if __name__ == "__main__":
    if not list(BUILD.glob("soapy/*.so")):
        print("skipped, as the build found no SoapySDR headers")
        sys.exit(SKIPPED)
    # The root keeps the system's drivers from being loaded.
    os.environ.update(SOAPY_SDR_PLUGIN_PATH=str(BUILD / "soapy"), SOAPY_SDR_ROOT=str(BUILD))
    gr_unittest.run(qa_soapy_commands)
