# SPDX-License-Identifier: GPL-3.0-or-later
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet, payload_pdu
from gnuradio.ofdmidma.ofdmidma_python import packet_collector
from support import LAB2, CommandTest, contents, on_air, post, stored, wait_until

SHORT = ofdmidma.frame_format("u2-j256-r1")


def wait_until_held(count, least):
    """Until the count has passed `least` and stands still."""

    def stands_still():
        before = count()
        time.sleep(0.3)
        return count() == before > least

    wait_until(stands_still)


class gate(gr.basic_block):
    """A subscriber that takes nothing until it is opened, which holds up the blocks before it."""

    def __init__(self):
        gr.basic_block.__init__(self, "gate", None, None)
        self.open = threading.Event()
        self.packets = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, pdu):
        self.open.wait()
        self.packets.append(Packet.from_pdu(pdu))


class qa_load(CommandTest):
    def jam(self, live, repeat):
        samples, self.sent = on_air(400, 14, gap=200, format=SHORT)
        self.graph, self.gate = gr.top_block(), gate()
        self.source = blocks.vector_source_c(samples, repeat)
        uplink = ofdmidma.uplink_receiver(SHORT, 2, ofdmidma.receiver_options(live=live))
        self.graph.connect(self.source, uplink)
        self.graph.msg_connect(uplink, "packets", self.gate, "in")
        self.graph.start()
        for step in (self.graph.wait, self.graph.stop, self.gate.open.set):
            self.addCleanup(step)
        return uplink

    def test_a_file_is_held_back_and_nothing_is_dropped(self):
        uplink = self.jam(live=False, repeat=False)
        wait_until_held(uplink.synchronizer.frames_found, 140)
        # About 140 frames wait as packets, 16 in the receiver's pool, and 82 before it.
        self.assertLess(uplink.synchronizer.frames_found(), 250)
        self.gate.open.set()
        self.graph.wait()
        self.assertEqual(contents(self.gate.packets), self.sent)
        self.assertEqual(uplink.synchronizer.frames_dropped() + uplink.receiver.frames_hurried(), 0)

    def test_a_live_receiver_hurries_drops_and_recovers(self):
        uplink = self.jam(live=True, repeat=True)
        wait_until(lambda: uplink.synchronizer.frames_dropped() > 500)
        self.assertLess(uplink.receiver.packets_decoded(), 400)
        self.gate.open.set()
        wait_until(lambda: len(self.gate.packets) > 1000)
        self.assertGreater(uplink.receiver.frames_hurried(), 0)
        self.assertLessEqual(set(contents(self.gate.packets)), set(self.sent))

    def test_packets_that_nobody_collects_hold_the_receiver_back_until_it_is_stopped(self):
        samples, sent = on_air(50, 14, gap=200, format=SHORT)
        graph, uplink = gr.top_block(), ofdmidma.uplink_receiver(SHORT, 2)
        collector = packet_collector(uplink.receiver)
        graph.connect(blocks.vector_source_c(samples, True), uplink)
        graph.start()
        try:
            wait_until_held(uplink.receiver.packets_decoded, 1000)
        finally:
            graph.stop()
            graph.wait()
        packets = Packet.all_in(collector.take())
        self.assertEqual(len(packets), uplink.receiver.packets_decoded())
        self.assertEqual(contents(packets[:1000]), 10 * sent)

    def test_locking_and_restarting_with_frames_in_flight(self):
        samples, sent = on_air(20, 4)
        for threads in (1, 3):
            graph, sink = gr.top_block(), blocks.message_debug()
            uplink = ofdmidma.uplink_receiver(LAB2, threads)
            graph.connect(blocks.vector_source_c(samples, True), uplink)
            graph.msg_connect(uplink, "packets", sink, "store")
            graph.start()
            for steps in ((graph.lock, graph.unlock), (graph.stop, graph.wait, graph.start)) * 4:
                for step in steps:
                    step()
                before = sink.num_messages()
                wait_until(lambda: sink.num_messages() > before + 50)
            graph.stop()
            graph.wait()
            packets = [Packet.from_pdu(pdu) for pdu in stored(sink)]
            self.assertLessEqual(set(contents(packets)), set(sent))
            places = [(packet.sample, packet.user) for packet in packets]
            self.assertEqual(places, sorted(set(places)))

    def test_a_transmitter_refuses_payloads_past_its_queue(self):
        transmitter = ofdmidma.user_transmitter(SHORT, 0)
        pdu = payload_pdu(b"")
        for _ in range(65_540):
            post(transmitter, "payloads", pdu)
        graph = gr.top_block()
        graph.connect(transmitter, blocks.head(8, 1), blocks.null_sink(8))
        graph.run()
        self.assertEqual(transmitter.payloads_refused(), 4)

    def test_the_benchmark_measures_what_decodes(self):
        rows = self.json_lines(
            "bench",
            "--seconds",
            0.05,
            "--case",
            "noise",
            "lab2-3dB",
            "--simd",
            ofdmidma.simd_targets()[-1],
            "--threads",
            2,
        )
        self.assertEqual(
            [row["case"] for row in rows],
            [
                "ofdm_rx",
                "fftw-alone",
                "transmitter",
                "sage-ecm-paper",
                "lab2-10dB-live",
                "noise",
                "lab2-3dB",
            ],
        )
        self.assertEqual([row["decoded"] > 0 for row in rows[-2:]], [False, True])
        self.assertTrue(np.isfinite([row["times_ofdm_rx"] for row in rows]).all())

    def test_a_benchmark_row_does_not_keep_the_memory_of_those_before(self):
        rows = self.json_lines(
            *("bench", "--seconds", 0.05, "--case", "lab2-crowd-3"),
            *("--simd", ofdmidma.simd_targets()[0], "--threads", *[1] * 6),
        )
        peaks = [row["peak_megabytes"] for row in rows[-5:]]
        self.assertLess(peaks[-1] - peaks[0], 60, peaks)


if __name__ == "__main__":
    gr_unittest.run(qa_load)
