# SPDX-License-Identifier: GPL-3.0-or-later
import io
import random
import subprocess
import sys
import threading

import pmt
from gnuradio import blocks, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.live import Link, VirtualLink
from gnuradio.ofdmidma.flowgraphs.messages import Datagram, payload_pdu
from gnuradio.ofdmidma.flowgraphs.radios import blocks_of, virtual_lab
from gnuradio.ofdmidma.network import files
from support import SINGLE, CommandTest, post, stored, wait_until

SCHEDULED = ofdmidma.link_settings(plan="single", scheduled=True)


class Station:
    """One end in a flowgraph of its own, which sends one file and receives another."""

    def __init__(self, device, is_base, sent, path):
        self.link = Link()
        radio = blocks_of(device, SCHEDULED, is_base)
        if is_base:
            block = ofdmidma.base_station(SCHEDULED)
            self.link.add_base(radio, block)
            self.feeder = files.downlink_feeder(block, 0, io.BytesIO(sent))
        else:
            block = ofdmidma.user_terminal(SCHEDULED, 0)
            self.link.add_terminal(radio, block)
            self.feeder = files.uplink_feeder(block, io.BytesIO(sent))
        self.file = files.ReceivedFile(path, lambda _: None)
        self.link.on_datagrams(block, "payloads" if is_base else "downlink", self.file.add)
        self.counters = block.transmitter.counters
        self.thread = threading.Thread(target=self.link.run_to_end)
        self.feeder.start()
        self.thread.start()

    def end(self):
        self.link.ending.set()
        self.thread.join()
        self.file.close()


class qa_scheduled_link(CommandTest):
    def link(self, *arguments):
        return self.json_lines("link", "--virtual", "--scheduled", *arguments)

    def test_two_users_send_megabits_on_every_plan(self):
        for plan, ebn0_db, frames, least in (
            ("single", 12, 100, 2.4e6),
            ("duplex", 20, 40, 4.5e6),
            ("hop", 12, 28, 1.5e6),
        ):
            totals = self.link("--plan", plan, "--ebn0", ebn0_db, "--frames", frames)[-1]
            self.assertGreater(totals["goodput_bps"], least, plan)
            self.assertLess(totals["arrival_spread_samples"], 1)
            period = ofdmidma.link_settings(plan=plan, scheduled=True).period
            self.assertAlmostEqual(totals["seconds"], (frames - 1) * period, 5)

    def test_the_papers_round_reports_its_goodput_too(self):
        totals = self.json_lines("link", "--virtual", "--plan", "single", "--frames", 11)[-1]
        self.assertAlmostEqual(totals["seconds"], 10 * SINGLE.period, 5)
        self.assertAlmostEqual(totals["goodput_bps"] * totals["seconds"], 22 * 496 * 8, delta=1)

    def test_a_fixed_modulation_meets_the_same_noise(self):
        weak = ("--plan", "single", "--ebn0", 3, "--frames", 20)
        self.assertGreater(self.link(*weak)[-1]["goodput_bps"], 0.9e6)
        self.assertEqual(self.link(*weak, "--modulation", "16qam")[-1]["goodput_bps"], 0)

    def test_a_modulation_is_kept_while_most_of_its_frames_get_through(self):
        # Here 16-QAM loses about a third of its frames, and QPSK carries half as much.
        # What waits behind a lost frame at the end is not counted, so a short run varies widely.
        edge = ("--plan", "single", "--ebn0", 12, "--frames", 150)
        chosen, fixed = (
            self.link(*edge, *more)[-1]["goodput_bps"] for more in ([], ["--modulation", "16qam"])
        )
        self.assertGreater(fixed, 3e6)
        self.assertGreater(chosen, 0.85 * fixed)

    def test_more_users_than_a_frame_holds_send_and_receive_files(self):
        sizes = {"a": 40_000, "b": 0, "c": 8192, "d": 1, "e": 70_001}
        for name, size in sizes.items():
            (self.folder / name).write_bytes(random.Random(size).randbytes(size))
        self.link(
            *("--users", 3, "--plan", "single", "--loss", 0.05, "--late", 0.01, "--antennas", 2),
            *("--input", "a", "b", "c", "--downlink", "d", "e", "--output-dir", "out"),
        )
        for name, copy in zip(sizes, ("user0", "user1", "user2", "downlink0", "downlink1")):
            sent = (self.folder / name).read_bytes()
            self.assertTrue((self.folder / f"out/{copy}.bin").read_bytes() == sent, copy)

    def test_files_arrive_identical_through_losses_overflows_and_restarts(self):
        air = ofdmidma.virtual_air(SCHEDULED, 16)
        devices = virtual_lab(air, SCHEDULED, users=1, loss_chance=0.05, overflows_per_second=1)
        sent = [random.Random(n).randbytes(300_000) for n in range(2)]
        paths = [self.folder / "at-base", self.folder / "at-user"]

        def start(n):
            return Station(devices[n], n == 0, sent[n], paths[n])

        ends = [start(0), start(1)]
        self.addCleanup(lambda: [air.close(), *(end.end() for end in ends)])
        for n, size in ((1, 60_000), (0, 120_000)):
            wait_until(lambda: all(path.exists() and path.stat().st_size > size for path in paths))
            self.assertFalse(ends[n].file.is_complete)
            ends[n].end()
            ends[n] = start(n)
        wait_until(lambda: all(end.feeder.done() and end.file.is_complete for end in ends))
        self.assertTrue([path.read_bytes() for path in paths] == sent[::-1])
        self.assertEqual(sorted(self.folder.iterdir()), paths)
        self.assertGreater(ends[1].counters()["beacons_missed"], 0)

    def test_the_blocks_carry_plain_pdus_and_refuse_bad_ones(self):
        station = ofdmidma.base_station(SCHEDULED, beacons=15)
        link = VirtualLink(SCHEDULED, ofdmidma.virtual_air(SCHEDULED), station, range(2))
        up, down = blocks.message_debug(), blocks.message_debug()
        link.msg_connect(station, "payloads", up, "store")
        link.msg_connect(link.terminals[1], "downlink", down, "store")
        for pdu in (payload_pdu(b"?"), payload_pdu(b"?", user=16), pmt.PMT_T):
            post(station.transmitter, "send", pdu)
        post(station.transmitter, "send", payload_pdu(b"down", user=1))
        post(link.terminals[1].transmitter, "send", payload_pdu(bytes(9000)))
        link.run_to_end()
        self.assertEqual([Datagram.from_pdu(pdu) for pdu in stored(up)], [Datagram(1, bytes(9000))])
        self.assertEqual([Datagram.from_pdu(pdu) for pdu in stored(down)], [Datagram(1, b"down")])
        self.assertEqual(station.transmitter.counters()["payloads_refused"], 3)

    def test_a_user_says_that_it_hears_the_other_version(self):
        program = """if True:
            import sys
            from gnuradio import ofdmidma as o
            from gnuradio.ofdmidma.flowgraphs.live import VirtualLink
            base, user = (o.link_settings(plan="single", scheduled=x == "1") for x in sys.argv[1])
            VirtualLink(user, o.virtual_air(user), o.base_station(base, beacons=3)).run_to_end()
            """
        for kinds, text in (("10", "beacons of version 2"), ("01", "beacons of version 1")):
            done = subprocess.run([sys.executable, "-c", program, kinds], capture_output=True)
            self.assertEqual((done.stdout + done.stderr).decode().count(text), 2, done)

    def test_a_received_file_is_never_overwritten_by_another(self):
        path, said = self.folder / "user0.bin", []
        for content in (b"x" * 9000 + b"old", b"x" * 9000 + b"new", b"x" * 9000, b"x" * 9000):
            file = files.ReceivedFile(path, said.append)
            for pdu in files.parts_of(io.BytesIO(content), user=0):
                file.add(Datagram.from_pdu(pdu))
            file.close()
        kept = {each.name: each.read_bytes()[8999:] for each in self.folder.iterdir()}
        self.assertEqual(kept, {"user0.bin": b"x", "user0-1.bin": b"xold", "user0-2.bin": b"xnew"})
        self.assertEqual(len(said), 2)

    def test_flags_and_blocks_of_the_other_link_are_refused(self):
        for cause, flags in {
            "--users needs --scheduled": ["--users", 3],
            "--open-loop does not go with": ["--scheduled", "--open-loop"],
            "--record does not go with": ["--scheduled", "--record", "x"],
            "needs an IDMA profile": ["--scheduled", "--profile", "ofdma2"],
        }.items():
            self.assert_refused(cause, "link", "--virtual", *flags)
        self.assert_refused("must be like 10.73.0.0/24", "network", "--subnet", "10.0.0.0/8")
        self.assert_refused("--tun needs", "user", "--user", 0, "--device", "x", "--tun", "a")
        with self.assertRaisesRegex(ValueError, "part of the paper's round"):
            ofdmidma.beacon_transmitter(SCHEDULED)


if __name__ == "__main__":
    gr_unittest.run(qa_scheduled_link)
