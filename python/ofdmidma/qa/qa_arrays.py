# SPDX-License-Identifier: GPL-3.0-or-later
import threading

import numpy as np
from gnuradio import gr_unittest, ofdmidma
from support import LAB2, LINKS


def heard(ebn0_db, links=LINKS):
    bursts = [ofdmidma.modulate(LAB2, user, b"from %d" % user, seq=9) for user in range(2)]
    return ofdmidma.channel(LAB2, bursts, links, ebn0_db)


class qa_arrays(gr_unittest.TestCase):
    def test_every_receiver_decodes_a_strong_frame(self):
        for name in ofdmidma.receivers(LAB2):
            for start in (None, 0):
                results = ofdmidma.receive(LAB2, heard(20), name, start=start)
                self.assertEqual(
                    [(r.seq, r.data) for r in results], [(9, b"from 0"), (9, b"from 1")]
                )

    def test_estimates_improve_from_iteration_to_iteration(self):
        links = [
            ofdmidma.user_link(cfo=0.06, taps=[2, 1j]),
            ofdmidma.user_link(gain_db=7, cfo=-0.1),
        ]
        result = ofdmidma.receive(LAB2, heard(-5, links), start=0)[0]
        self.assertEqual(len(result.estimates), result.iterations + 1)
        used = LAB2.used_carriers
        true = np.fft.fft([2, 1j], 64)[used]
        first, last = result.estimates[0], result.estimates[-1]
        errors = [np.mean((abs(each.channel[used]) - abs(true)) ** 2) for each in (first, last)]
        self.assertLess(errors[1], min(errors[0] / 3, 0.01))
        self.assertEqual((first.doubt > 0.3, last.doubt), (True, 0))
        self.assertAlmostEqual(last.noise, 3 * 10**0.5, delta=0.4)
        turn = np.angle(last.block_phases[100] / last.block_phases[99])
        self.assertAlmostEqual(turn, 2 * np.pi * 0.06 * 80 / 64, delta=0.02)

    def test_a_wide_search_finds_cheap_radios(self):
        samples = heard(6, [ofdmidma.user_link(cfo=1.5), ofdmidma.user_link(cfo=-1.1)])
        results = ofdmidma.receive(LAB2, samples, max_cfo=1.6)
        self.assertEqual(
            [(r.crc_ok, round(r.cfo, 2)) for r in results], [(True, 1.5), (True, -1.1)]
        )

    def test_other_threads_run_meanwhile(self):
        samples = np.tile(heard(0), 40)
        worker = threading.Thread(target=ofdmidma.receive, args=(LAB2, samples))
        turns = 0
        worker.start()
        while worker.is_alive():
            worker.join(1e-4)
            turns += 1
        self.assertGreater(turns, 5)

    def test_unusable_arguments_are_refused(self):
        for cause, call in {
            "one-dimensional": lambda: ofdmidma.receive(LAB2, np.zeros((2, 2, 2))),
            "does not fit in 5": lambda: ofdmidma.receive(LAB2, np.zeros(5), start=0),
            "1 bursts for 2 links": lambda: ofdmidma.channel(LAB2, [np.zeros(5)], LINKS, 10),
            "only in sim": lambda: ofdmidma.receive(LAB2, np.zeros(5), "full-csi"),
        }.items():
            self.assertRaisesRegex(ValueError, cause, call)


if __name__ == "__main__":
    gr_unittest.run(qa_arrays)
