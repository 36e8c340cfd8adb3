# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import post_done
from support import LAB2, post


def packet(user, data, crc_ok):
    meta = {"user": user, "crc_ok": crc_ok, "cfo": 0.0, "snr_db": 0.0, "delay": 0.0}
    meta = pmt.dict_add(
        pmt.to_pmt(meta | {"iterations": 1}), pmt.intern("sample"), pmt.from_uint64(0)
    )
    return pmt.cons(meta, pmt.init_u8vector(len(data), list(data)))


def report(*packets):
    vector = pmt.make_vector(len(packets), pmt.PMT_NIL)
    for index, each in enumerate(packets):
        pmt.vector_set(vector, index, each)
    return pmt.cons(
        pmt.dict_add(pmt.make_dict(), pmt.intern("packets"), vector), pmt.make_c32vector(0, 0)
    )


class qa_link_monitor(gr_unittest.TestCase):
    def test_counts_bit_errors_failures_and_misses(self):
        pattern = ofdmidma.test_payload(LAB2, 1)
        damaged = bytearray(bytes(4) + pattern + bytes(4))
        damaged[10] ^= 0b111
        monitor = ofdmidma.link_monitor(LAB2)
        self.assertTrue(np.isnan(monitor.ber(1)))
        good, failed = packet(1, pattern, True), packet(1, damaged, False)
        for message in (report(good), report(failed), pmt.intern("junk"), report(), report(good)):
            post(monitor, "reports", message)
        post_done(monitor)
        graph = gr.top_block()
        graph.msg_connect(monitor, "totals", blocks.message_debug(), "store")
        graph.run()
        bits = 3 * 8 * 496
        self.assertEqual(
            monitor.counters(1),
            {"polls": 4, "good": 2, "crc_failures": 1, "missed": 1, "bits": bits, "bit_errors": 3},
        )
        self.assertEqual((monitor.ber(1), monitor.fer(1), monitor.fer(0)), (3 / bits, 0.5, 1))
        self.assertRaises(ValueError, monitor.counters, 2)


if __name__ == "__main__":
    gr_unittest.run(qa_link_monitor)
