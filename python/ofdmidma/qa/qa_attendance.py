# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.attendance import all_answered


class qa_attendance(gr_unittest.TestCase):
    def answered(self, format, ebn0_db, silent, seed):
        bursts = [ofdmidma.modulate(format, user, b"") for user in range(format.users)]
        if silent:
            bursts[-1] = np.zeros_like(bursts[-1])
        links = [ofdmidma.user_link(cfo=0.3 - 0.17 * user) for user in range(format.users)]
        samples = ofdmidma.channel(format, bursts, links, ebn0_db=ebn0_db, seed=seed)
        return all_answered(format, samples, set(), ebn0_db - format.ebn0_over_esn0_db)

    def test_a_weak_user_is_told_from_a_silent_one(self):
        for profile in ("lab2", "sim2", "sim3", "sim4"):
            format = ofdmidma.frame_format(profile)
            for ebn0_db in (0.5, 10, 40):
                for seed in range(5):
                    verdicts = [self.answered(format, ebn0_db, s, seed) for s in (False, True)]
                    self.assertEqual(verdicts, [True, False], (profile, ebn0_db, seed))

    def test_every_round_counts_where_the_pilots_are_too_weak_to_tell(self):
        self.assertTrue(self.answered(ofdmidma.frame_format(), -15, False, 0))


if __name__ == "__main__":
    gr_unittest.run(qa_attendance)
