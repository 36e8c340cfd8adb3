# SPDX-License-Identifier: GPL-3.0-or-later
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet, payload_pdu, post_done
from support import LAB2, contents, on_air, post, stored


class qa_sage_ecm_receiver(gr_unittest.TestCase):
    def setUp(self):
        self.samples, self.sent = on_air(3)
        graph = gr.top_block()
        synchronizer = ofdmidma.preamble_synchronizer(LAB2)
        sink = blocks.message_debug()
        graph.connect(blocks.vector_source_c(self.samples), synchronizer)
        graph.msg_connect(synchronizer, "frames", sink, "store")
        graph.run()
        self.frames = stored(sink)

    def decode(self, receiver, messages):
        graph = gr.top_block()
        sink = blocks.message_debug()
        graph.msg_connect(receiver, "packets", sink, "store")
        for message in messages:
            post(receiver, "frames", message)
        post_done(receiver)
        graph.run()
        return [Packet.from_pdu(pdu) for pdu in stored(sink)]

    def changed(self, key, value):
        meta, samples = pmt.car(self.frames[0]), pmt.cdr(self.frames[0])
        return pmt.cons(pmt.dict_add(meta, pmt.intern(key), value), samples)

    def test_packets_leave_in_order_with_their_metadata(self):
        receiver = ofdmidma.sage_ecm_receiver(LAB2, threads=3)
        packets = self.decode(receiver, self.frames * 10)
        self.assertEqual(contents(packets), self.sent * 10)
        self.assertEqual((receiver.packets_decoded(), receiver.packets_failed()), (60, 0))
        last = packets[-1]
        self.assertEqual((last.sample, last.crc_ok), (40960, True))
        self.assertAlmostEqual(last.cfo, 0.11, 3)
        self.assertAlmostEqual(last.delay, 2.5, delta=0.3)
        self.assertAlmostEqual(last.snr_db, 10 - LAB2.ebn0_over_esn0_db, delta=0.3)

    def test_malformed_frames_are_counted_and_skipped(self):
        receiver = ofdmidma.sage_ecm_receiver(LAB2)
        malformed = [
            pmt.PMT_NIL,
            payload_pdu(b"bytes"),
            pmt.cons(pmt.PMT_NIL, pmt.cdr(self.frames[0])),
            pmt.cons(pmt.car(self.frames[0]), pmt.make_c32vector(100, 0)),
            self.changed("profile", pmt.intern("sim2")),
            self.changed("sample", pmt.from_long(-1)),
            self.changed("present", pmt.make_u8vector(3, 1)),
            self.changed("delay", pmt.make_vector(2, pmt.from_long(1))),
            self.changed("snr_db", pmt.make_f64vector(2, float("inf"))),
            self.changed("cfo", pmt.make_f64vector(2, float("nan"))),
            self.changed("channel", pmt.make_c32vector(64, 1)),
            self.changed("channel", pmt.make_c32vector(128, float("nan"))),
        ]
        self.assertEqual(contents(self.decode(receiver, malformed + self.frames)), self.sent)
        self.assertEqual(receiver.frames_refused(), len(malformed))

    def behind_a_synchronizer(self, *listeners):
        graph, sink = gr.top_block(), blocks.message_debug()
        synchronizer = ofdmidma.preamble_synchronizer(LAB2)
        graph.connect(blocks.vector_source_c(self.samples), synchronizer)
        for block, port in listeners:
            graph.msg_connect(synchronizer, "frames", block, port)
        graph.msg_connect(listeners[0][0], "packets", sink, "store")
        graph.run()
        return [Packet.from_pdu(pdu) for pdu in stored(sink)]

    def test_frames_that_come_directly_decode_as_their_pdus_do(self):
        expected = self.decode(ofdmidma.sage_ecm_receiver(LAB2), self.frames)
        self.assertEqual(contents(expected), self.sent)
        alone, beside = ((ofdmidma.sage_ecm_receiver(LAB2), "frames") for _ in range(2))
        watcher = blocks.message_debug()
        self.assertEqual(self.behind_a_synchronizer(alone), expected)
        self.assertEqual(self.behind_a_synchronizer(beside, (watcher, "store")), expected)
        self.assertEqual(list(map(pmt.is_pdu, stored(watcher))), [True] * 3)

    def test_a_synchronizer_with_other_settings_is_refused(self):
        for receiver in (
            ofdmidma.sage_ecm_receiver(ofdmidma.frame_format("lab2-qpsk")),
            ofdmidma.sage_ecm_receiver(LAB2, 1, ofdmidma.receiver_options(antennas=2)),
        ):
            self.assertEqual(self.behind_a_synchronizer((receiver, "frames")), [])
            self.assertEqual(receiver.frames_refused(), 3)

    def test_unusable_parameters_name_their_cause(self):
        for threads in (-1, 257):
            with self.assertRaisesRegex(ValueError, "threads"):
                ofdmidma.sage_ecm_receiver(LAB2, threads)
        for name, value in (("max_iterations", 0), ("receiver", "magic")):
            with self.assertRaisesRegex(ValueError, name):
                ofdmidma.sage_ecm_receiver(LAB2, 1, ofdmidma.receiver_options(**{name: value}))


if __name__ == "__main__":
    gr_unittest.run(qa_sage_ecm_receiver)
