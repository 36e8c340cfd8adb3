# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import payload_pdu, post_done
from support import DATA, LAB2, post, wait_until


def transmit(transmitter, messages):
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    graph.connect(transmitter, sink)
    for message in messages:
        post(transmitter, "payloads", message)
    post_done(transmitter)
    graph.run()
    return np.array(sink.data(), np.complex64), sink.tags()


def numbered(payload, seq):
    return pmt.cons(pmt.to_pmt({"seq": seq}), pmt.cdr(payload_pdu(payload)))


class qa_user_transmitter(gr_unittest.TestCase):
    def test_sends_the_reference_burst(self):
        message = numbered((DATA / "payload.bin").read_bytes(), 7)
        samples, _ = transmit(ofdmidma.user_transmitter(LAB2, 0), [message])
        expected = np.fromfile(DATA / "lab2-user0.cf32", np.complex64)
        np.testing.assert_allclose(samples, expected, atol=1e-5)

    def test_bursts_are_tagged_scaled_and_numbered(self):
        transmitter = ofdmidma.user_transmitter(LAB2, 1, 0.5, 100, "burst")
        messages = [payload_pdu(b"a"), numbered(b"", 65535), payload_pdu(b"c" * 496)]
        samples, tags = transmit(transmitter, messages)
        self.assertEqual(
            [(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in tags],
            [(n * 20580, "burst", 20580) for n in range(3)],
        )
        user = ofdmidma.modulator(LAB2, 1)
        bursts = [user.burst(b"a", 0), user.burst(b"", 65535), user.burst(b"c" * 496, 0)]
        expected = np.pad(bursts, [(0, 0), (0, 100)]).ravel() / 2
        np.testing.assert_allclose(samples, expected, atol=1e-6)

    def test_unusable_payloads_are_refused_and_counted(self):
        transmitter = ofdmidma.user_transmitter(LAB2, 0)
        unusable = [
            payload_pdu(bytes(497)),
            pmt.intern("text"),
            pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(4, 0)),
            numbered(b"x", 65536),
            numbered(b"x", -1),
            numbered(b"x", "seven"),
        ]
        samples, _ = transmit(transmitter, unusable + [payload_pdu(b"good")])
        self.assertEqual((transmitter.bursts_sent(), transmitter.payloads_refused()), (1, 6))
        np.testing.assert_array_equal(samples, ofdmidma.modulator(LAB2, 0).burst(b"good", 0))

    def test_a_nil_number_is_refused_and_not_taken_for_none(self):
        transmitter = ofdmidma.user_transmitter(LAB2, 0)
        transmit(transmitter, [numbered(b"x", None), payload_pdu(b"good")])
        self.assertEqual((transmitter.bursts_sent(), transmitter.payloads_refused()), (1, 1))

    def test_with_idle_time_filled_a_late_or_silent_user_holds_nobody_up(self):
        graph, add, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_c()
        users = [ofdmidma.user_transmitter(LAB2, user, fill_idle=True) for user in (0, 1, 1)]
        for port, user in enumerate(users):
            graph.connect(user, (add, port))
        graph.connect(add, blocks.throttle(gr.sizeof_gr_complex, 5e5), sink)
        early, late, _ = users
        post(early, "payloads", payload_pdu(b"early"))
        post_done(early)
        graph.start()
        try:
            wait_until(lambda: sink.nitems_read(0) > 2 * LAB2.frame_samples)
            post(late, "payloads", payload_pdu(b"late"))
            wait_until(lambda: late.bursts_sent())
            end = late.nitems_written(0) + LAB2.frame_samples
            wait_until(lambda: sink.nitems_read(0) > end)
        finally:
            graph.stop()
            graph.wait()

        samples = np.array(sink.data(), np.complex64)
        expected = np.zeros_like(samples)
        for user, (tag, payload) in enumerate(zip(sink.tags(), (b"early", b"late"), strict=True)):
            expected[tag.offset:][: LAB2.frame_samples] = ofdmidma.modulate(LAB2, user, payload)
        np.testing.assert_array_equal(samples, expected)

    def test_unusable_parameters_name_their_cause(self):
        for cause, arguments in {"user": [2], "amplitude": [0, 0], "gap": [0, 1, -1]}.items():
            with self.assertRaisesRegex(ValueError, cause):
                ofdmidma.user_transmitter(LAB2, *arguments)


if __name__ == "__main__":
    gr_unittest.run(qa_user_transmitter)
