# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import gr_unittest, ofdmidma
from support import contents, on_air, receive


class qa_uplink_receiver(gr_unittest.TestCase):
    def test_back_to_back_frames_up_to_the_last_sample(self):
        samples, sent = on_air(30)
        good, failed = receive(samples[: 30 * 20480])
        self.assertEqual((contents(good), failed), (sent, []))

    def test_failures_leave_whole_on_their_own_port(self):
        links = [ofdmidma.user_link(), ofdmidma.user_link(gain_db=-11, cfo=0.1)]
        samples, sent = on_air(2, links=links)
        good, failed = receive(samples)
        self.assertEqual(contents(good), sent[::2])
        self.assertEqual([(p.user, p.crc_ok, len(p.data)) for p in failed], [(1, False, 504)] * 2)

    def test_threads_targets_and_buffer_sizes_change_nothing(self):
        # At this level some packets fail, and any difference would show.
        samples, _ = on_air(8, ebn0_db=0.85, gap=77)
        expected = receive(samples)
        self.assertTrue(all(expected))
        for threads, max_items in ((2, 10**8), (5, 1000), (1, 13)):
            self.assertEqual(receive(samples, threads=threads, max_items=max_items), expected)
        self.addCleanup(ofdmidma.set_simd_target, ofdmidma.simd_target())
        for target in ofdmidma.simd_targets():
            ofdmidma.set_simd_target(target)
            self.assertEqual(receive(samples), expected, target)

    def test_values_that_are_not_finite_cost_only_their_frames(self):
        samples, sent = on_air(4)
        samples[20480:40960] = np.nan
        samples[41000:61440] = np.inf
        self.assertEqual(contents(receive(samples)[0]), sent[:2] + sent[6:])


if __name__ == "__main__":
    gr_unittest.run(qa_uplink_receiver)
