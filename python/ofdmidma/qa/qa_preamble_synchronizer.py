# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from support import LAB2, on_air, stored


def synchronize(samples):
    graph = gr.top_block()
    synchronizer = ofdmidma.preamble_synchronizer(LAB2)
    sink = blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), synchronizer)
    graph.msg_connect(synchronizer, "frames", sink, "store")
    graph.run()
    assert synchronizer.frames_found() == sink.num_messages()
    return [pmt.to_python(pdu) for pdu in stored(sink)]


class qa_preamble_synchronizer(gr_unittest.TestCase):
    def test_pdu_holds_the_frame_and_each_users_estimates(self):
        samples = np.pad(on_air(2, ebn0_db=25)[0], (300, 0))
        frames = synchronize(samples)
        self.assertEqual([meta["sample"] for meta, _ in frames], [300, 20780])
        meta, frame = frames[0]
        self.assertEqual(meta["profile"], "lab2")
        np.testing.assert_array_equal(frame, samples[300 - meta["lead"]:][:20480])
        np.testing.assert_array_equal(meta["present"], [1, 1])
        np.testing.assert_allclose(meta["cfo"], (0.06, 0.11), atol=5e-4)
        np.testing.assert_allclose(meta["delay"], (0, 2.5), atol=0.15)
        np.testing.assert_allclose(meta["snr_db"], 25 - LAB2.ebn0_over_esn0_db, atol=2)
        channels = meta["channel"].reshape(2, 64)
        np.testing.assert_allclose(abs(channels[:, LAB2.used_carriers]), 1, atol=0.1)

    def test_a_silent_user_keeps_its_slot(self):
        ((meta, _),) = synchronize(np.pad(ofdmidma.modulator(LAB2, 1).burst(b"alone"), 500))
        self.assertEqual(meta["sample"], 500)
        self.assertEqual(list(meta["present"]), [0, 1])

    def test_streams_too_short_for_a_frame_end_by_themselves(self):
        for count in (0, 1, 2, 1000):
            self.assertEqual(synchronize(np.ones(count)), [])


if __name__ == "__main__":
    gr_unittest.run(qa_preamble_synchronizer)
