# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import pty
import signal
import subprocess
import termios
import time
from dataclasses import replace

import numpy as np
from gnuradio import gr_unittest
from gnuradio.ofdmidma.cli import report
from gnuradio.ofdmidma.text import preview
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from gnuradio.ofdmidma.ofdmidma_python import packet_batch, packet_summary
from support import COMMAND, DATA, CommandTest, on_air


class qa_decode(CommandTest):
    def setUp(self):
        super().setUp()
        self.samples, self.sent = on_air(3, gap=200)
        self.samples.tofile(self.folder / "air.cf32")

    def test_a_capture_from_another_transmitter(self):
        rows = self.json_lines("decode", DATA / "multipath-2.sigmf-meta")
        expected = (DATA / "multipath-2.expected.jsonl").read_text().splitlines()
        for row, sent in zip(rows, map(json.loads, expected), strict=True):
            self.assertIs(row["crc_ok"], True)
            for key in ("user", "seq", "payload"):
                self.assertEqual(row[key], sent[key])
            self.assertAlmostEqual(row["sample"], sent["sample"], delta=16)
            self.assertAlmostEqual(row["cfo"], sent["cfo"], delta=0.01)

    def test_table_summary_and_payload_files(self):
        done = self.run_command("decode", "air.cf32", "--output-dir", "out/put")
        rows = [line.split() for line in done.stdout.decode().splitlines()]
        self.assertEqual(rows[0][:3], ["sample", "user", "CRC"])
        self.assertEqual(rows[4][:5], ["20680", "1", "ok", "1", "496"])
        self.assertIn("user 1: 3 good packets (1,488 bytes), 0 CRC failures", done.stderr.decode())
        for user in (0, 1):
            payloads = b"".join(payload for who, _, payload in self.sent if who == user)
            self.assertEqual((self.folder / f"out/put/user{user}.bin").read_bytes(), payloads)

    def test_a_failed_packet_has_no_payload_and_its_number_is_missed(self):
        self.samples[23000:41000] = 0
        self.samples.tofile(self.folder / "air.cf32")
        done = self.run_command("decode", "air.cf32", "--json")
        failed = [row for row in map(json.loads, done.stdout.splitlines()) if not row["crc_ok"]]
        self.assertEqual([row["user"] for row in failed], [0, 1])
        self.assertFalse({"seq", "payload"} & set(failed[0]))
        self.assertIn("1 sequence number missing", done.stderr.decode())

    def test_lines_have_their_columns_and_the_fields_of_a_recording(self):
        good = Packet(20680, 1, True, 7, b"a\tb", -0.1234567, 9.876, 2.5, 3)
        failed = replace(good, crc_ok=False, seq=None)
        self.assertEqual(
            [report.TABLE_HEADER, *packet_batch([good, failed]).table_rows(preview).split("\n")],
            [
                "      sample  user  CRC     seq  bytes      CFO  SNR dB  payload",
                "       20680     1  ok        7      3  -0.1235     9.9  a\\tb",
                "       20680     1  FAIL      -      -  -0.1235     9.9",
            ],
        )
        for packet, payload in ((good, {"payload": "610962"}), (failed, {})):
            expected = {"sample": 20680} | packet.measurements() | payload
            self.assertEqual(json.loads(packet_batch([packet]).json_lines()), expected)

    def test_a_row_previews_any_payload_as_the_demo_does(self):
        payloads = [bytes([byte]) * size for byte in range(256) for size in (0, 1, 16, 17, 200)]
        payloads += ["Grüße ".encode() * 9, b"text " * 30 + bytes(1), b"end  "]
        packets = [Packet(0, 0, True, 0, payload, 0, 0, 0, 1) for payload in payloads]
        column = report.TABLE_HEADER.index("payload")
        self.assertEqual(
            [row[column:] for row in packet_batch(packets).table_rows(preview).split("\n")],
            [preview(payload, 32).rstrip() for payload in payloads],
        )

    def test_the_summary_counts_gaps_across_the_wrap_and_not_restarts(self):
        numbers = [(0, 65533), (1, 9), (0, 65535), (0, None), (0, 2), (0, 2), (0, 0), (0, 1)]
        packets = [Packet(0, u, n is not None, n, b"ab", 0.25, 8, 0, 1) for u, n in numbers]
        self.assertEqual(Packet.all_in(packet_batch(packets)), packets)
        summary = packet_summary()
        for batch in (packets[:3], packets[3:]):
            summary.add(packet_batch(batch), 0)
        self.assertEqual(
            report.summed_up(summary),
            "6 good packets (12 bytes), 1 CRC failure, 3 sequence numbers missing, "
            "CFO +0.2500, SNR 8.0 dB",
        )

    def test_payloads_and_names_cannot_steer_the_terminal(self):
        samples = self.run_command("encode", "-", "-", input=b"\x1b[2Jgone\n").stdout
        self.assertNotIn(b"\x1b", self.run_command("decode", "-", input=samples).stdout)
        self.assert_refused(r"a\x1b[2J\nb.cf32", "decode", "a\x1b[2J\nb.cf32")

    def test_noise_and_empty_input_are_no_error(self):
        noise = np.random.default_rng(1).standard_normal(4_000_000, np.float32).tobytes()
        self.assertEqual(self.decoded("-", input=noise), [])
        self.assertEqual(self.decoded("-", input=b""), [])

    def test_progress_shows_on_a_terminal_only(self):
        screen, terminal = pty.openpty()
        termios.tcsetwinsize(terminal, (24, 80))
        command = [COMMAND, "decode", self.folder / "air.cf32"]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
        self.assertIn(b"%|", os.read(screen, 1 << 16))
        self.assertNotIn(b"%|", self.run_command("decode", "air.cf32").stderr)

    def test_interrupt_on_an_open_pipe_keeps_the_packets(self):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([COMMAND, "decode", "-", "--json"], **pipes) as process:
            process.stdin.write(self.samples.tobytes())
            process.stdin.flush()
            for _ in self.sent:
                self.assertTrue(json.loads(process.stdout.readline())["crc_ok"])
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(), 130)
            self.assertIn(b"user 1: 3 good packets", process.stderr.read())

    def test_the_summary_survives_the_two_signals_of_timeout(self):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([COMMAND, "decode", "-", "--json"], **pipes) as process:
            process.stdin.write(self.samples.tobytes())
            process.stdin.flush()
            process.stdout.readline()
            for _ in range(2):
                process.send_signal(signal.SIGTERM)
                # Signals that are both pending would merge.
                time.sleep(0.002)
            self.assertIn(b"user 1: ", process.stderr.read())

    def test_a_missing_package_and_a_lack_of_memory_get_one_line(self):
        def with_start_up(code):
            (self.folder / "sitecustomize.py").write_text(code)
            return {"env": os.environ | {"PYTHONPATH": str(self.folder)}}

        hidden = with_start_up("import sys; sys.modules.update(matplotlib=None, zstandard=None)")
        for words in (["sim", "--ebn0", 3, "--output", "a"], ["exit"], ["reproduce"]):
            self.assert_refused("install python3-matplotlib", *words, **hidden)
        (self.folder / "a.cf32.zst").write_bytes(b"\x28\xb5\x2f\xfd")
        self.assert_refused("install python3-zstandard", "decode", "a.cf32.zst", **hidden)
        limit = "import resource as r; r.setrlimit(r.RLIMIT_DATA, (200 << 20, 200 << 20))"
        huge = ("--profile", "u4-j262144-r1", "--threads", 64)
        self.assert_refused(
            "not enough memory", "decode", "air.cf32", *huge, **with_start_up(limit)
        )

    def test_hints_name_the_command_as_it_was_started(self):
        started = os.environ | {"OFDMIDMA_COMMAND": "./run"}
        self.assert_refused("(see ./run decode --help)", "decode", env=started)
        self.assertIn(b"./run decode", self.run_command("demo", env=started).stdout)

    def test_a_closed_output_ends_it_quietly(self):
        reader, writer = os.pipe()
        os.close(reader)
        command = [COMMAND, "decode", self.folder / "air.cf32"]
        done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
        self.assertEqual((done.returncode, done.stderr), (141, b""))

    def test_needs_no_home_folder(self):
        self.assertEqual(self.decoded("air.cf32", env={}), self.sent)

    def test_unusable_arguments_get_one_line(self):
        self.assert_refused("unknown profile 'lab9'", "decode", "air.cf32", "--profile", "lab9")
        self.assert_refused("multiple of 16", "decode", "air.cf32", "--profile", "u2-j130-r1")
        self.assert_refused("unknown datatype", "decode", "air.cf32", "--format", "mp3")
        self.assert_refused("--threads", "decode", "air.cf32", "--threads", "many")
        self.assert_refused("no receiver 'magic'", "decode", "air.cf32", "--receiver", "magic")
        self.assert_refused("File exists", "decode", "air.cf32", "--output-dir", "air.cf32")
        self.assert_refused("SIMD target", "decode", "air.cf32", env={"OFDMIDMA_SIMD": "z80"})
        self.assert_refused("COMMAND")


if __name__ == "__main__":
    gr_unittest.run(qa_decode)
