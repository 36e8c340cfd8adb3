# SPDX-License-Identifier: GPL-3.0-or-later
import os
import threading
import time

import numpy as np
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from support import LAB2, CommandTest, contents, on_air, stored, wait_until


def lock(graph):
    graph.lock()
    graph.unlock()


def restart(graph):
    graph.stop()
    graph.wait()
    graph.start()


class slow_sink(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "slow_sink", [np.complex64], None)
        self.pieces = []

    def work(self, inputs, _):
        time.sleep(0.002)
        self.pieces.append(inputs[0][:500].copy())
        return len(self.pieces[-1])


class qa_recording_source(CommandTest):
    def source_of(self, samples):
        samples.tofile(self.folder / "a.cf32")
        return ofdmidma.recording_source(str(self.folder / "a.cf32"))

    def test_no_sample_is_lost_or_doubled_at_a_lock_or_a_restart(self):
        ramp = np.arange(200_000).astype("c8")
        for interrupt in (lock, restart):
            graph, source, sink = gr.top_block(), self.source_of(ramp), slow_sink()
            graph.connect(source, sink)
            graph.start()
            # The last time, the whole file has been read, but the sink is behind.
            for read in (10_000, 50_000, len(ramp)):
                wait_until(lambda: source.samples_read >= read)
                interrupt(graph)
            graph.wait()
            np.testing.assert_array_equal(np.concatenate(sink.pieces), ramp)

    def test_no_packet_is_lost_or_doubled_either(self):
        samples, sent = on_air(20)
        for interrupt in (lock, restart):
            graph, source = gr.top_block(), self.source_of(np.tile(samples, 6))
            options = ofdmidma.receiver_options("sage-ecm-paper")
            receiver, sink = ofdmidma.uplink_receiver(LAB2, 1, options), blocks.message_debug()
            graph.connect(source, receiver)
            graph.msg_connect(receiver, "packets", sink, "store")
            graph.start()
            for count in (10, 60):
                wait_until(lambda: sink.num_messages() >= count)
                interrupt(graph)
            graph.wait()
            self.assertEqual(contents(map(Packet.from_pdu, stored(sink))), 6 * sent)

    def test_it_stops_on_a_fifo_with_an_idle_writer_or_with_none(self):
        os.mkfifo(self.folder / "fifo")

        def start_and_stop(has_writer):
            graph = gr.top_block()
            source = ofdmidma.recording_source(str(self.folder / "fifo"))
            if has_writer:
                self.addCleanup(os.close, os.open(self.folder / "fifo", os.O_WRONLY))
            graph.connect(source, blocks.null_sink(8))
            graph.start()
            time.sleep(0.3)
            graph.stop()
            graph.wait()
            stopped.append(has_writer)

        stopped = []
        for has_writer in (False, True):
            thread = threading.Thread(target=start_and_stop, args=(has_writer,), daemon=True)
            thread.start()
            thread.join(30)
        self.assertEqual(stopped, [False, True])


if __name__ == "__main__":
    gr_unittest.run(qa_recording_source)
