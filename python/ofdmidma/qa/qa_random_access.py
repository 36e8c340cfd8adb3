# SPDX-License-Identifier: GPL-3.0-or-later
"""When a device sends, and whose packet is whose."""
import random

import numpy as np
from gnuradio import gr_unittest
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from gnuradio.ofdmidma.random_access.schedule import Schedule
from gnuradio.ofdmidma.random_access.senders import MOST_SENDERS, Senders


def starts(schedule, count, now=0.0):
    found = []
    for _ in range(count):
        found.append(now := schedule.next_start(now))
    return np.array(found)


def packet(seq, cfo=0.0, user=0, data=b""):
    return Packet(0, user, True, seq, data, cfo, 10, 0, 1)


def ordinals(*packets):
    senders = Senders()
    return [senders.assign(each).ordinal for each in packets]


class qa_schedule(gr_unittest.TestCase):
    def test_each_period_has_one_whole_burst_anywhere_in_it(self):
        periods, places = divmod(starts(Schedule(1, 4, 0.1, random.Random(1)), 3000), 10)
        self.assertEqual(list(periods), list(range(3000)))
        self.assertLessEqual(max(places), 6)
        np.testing.assert_allclose(np.histogram(places, 6, (0, 6))[0], 500, rtol=0.15)

    def test_idle_time_earns_no_credit(self):
        schedule = Schedule(1, 1, 0.1, random.Random(1))
        schedule.next_start(0)
        self.assertEqual(list(starts(schedule, 3, now=1000) // 10), [100, 101, 102])

    def test_padding_limits_the_duty_cycle(self):
        schedule = Schedule(1, 4, 0.5, random.Random(1))
        self.assertEqual((schedule.duty_cycle, list(starts(schedule, 3))), (0.25, [0, 4, 8]))


class qa_senders(gr_unittest.TestCase):
    def test_the_cfo_parts_devices_that_count_alike(self):
        both = [packet(seq, cfo + seq / 100) for seq in range(9) for cfo in (0.3, 0.5)]
        self.assertEqual(ordinals(*both), [1, 2] * 9)
        self.assertEqual(ordinals(packet(0, 0.3), packet(1, 0.4)), [1, 2])

    def test_the_numbers_part_devices_with_one_cfo(self):
        self.assertEqual(ordinals(*map(packet, (900, 7, 901, 9, 902, 10))), [1, 2] * 3)
        self.assertEqual(ordinals(packet(0), packet(1025)), [1, 2])

    def test_user_numbers_are_never_joined(self):
        senders = Senders()
        for user in (1, 0):
            senders.assign(packet(5 - user, user=user))
        names = [sender.name for sender in senders.all()]
        self.assertEqual(names, ["user 0, sender 1", "user 1, sender 1"])

    def test_losses_are_counted_across_the_wrap_and_a_repeat_is_no_packet(self):
        senders = Senders()
        for seq in (65534, 65535, 65535, 2):
            sender = senders.assign(packet(seq))
        self.assertEqual((senders.all(), sender.packets, sender.missing), ([sender], 3, 2))
        self.assertEqual(senders.assign(packet(2, data=b"another")).ordinal, 2)

    def test_the_longest_silent_is_forgotten_first(self):
        forgotten = []
        senders = Senders(forgotten.append)
        for count in range(MOST_SENDERS + 1):
            senders.assign(packet(count, cfo=0))
            senders.assign(packet(0, cfo=1 + count))
        self.assertEqual([sender.last.cfo for sender in forgotten], [1, 2])
        self.assertEqual(len(senders.all()), MOST_SENDERS)


if __name__ == "__main__":
    gr_unittest.main()
