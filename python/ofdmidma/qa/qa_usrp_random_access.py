# SPDX-License-Identifier: GPL-3.0-or-later
"""send and listen on the real UHD driver."""
import signal

from gnuradio import gr_unittest
from software_lab import BASE, USER0, USER1, LabTest, device
from support import COMMAND


class qa_usrp_random_access(LabTest):
    def listen(self, *flags):
        listener = self.spawn(COMMAND, "listen", "--device", device(BASE), "--json", *flags)
        listener.wait_to_say("RX on J1")
        return listener

    def send(self, address, *flags):
        return self.spawn(COMMAND, "send", "--device", device(address), "--duty-cycle", 0.2, *flags)

    def test_two_radios_with_one_number_send_a_file_each(self):
        listener = self.listen("--output-dir", "out", "--packets", 6)
        files = {}
        for name, address in (("user0.bin", USER0), ("user0-2.bin", USER1)):
            files[name] = self.make_file(name, 1400)
            sender = self.send(address, "--input", name)
            self.assert_ends_well(sender)
            self.assertIn("bursts 3, bursts_confirmed 3", sender.said)
        self.assert_ends_well(listener)
        for name, content in files.items():
            self.assertTrue((self.folder / "out" / name).read_bytes() == content, listener.said)
        self.assertEqual(self.emissions(USER0) | self.emissions(USER1), {(2462_000, "J1")})
        self.assertEqual(self.emissions(BASE), set())
        # On the radio's clock, whatever the host's does: two periods, less the room in one.
        first, _, third = [row["sample"] for row in listener.rows(crc_ok=True)[:3]]
        self.assertGreaterEqual(third - first, 6 * 20480)

    def test_a_sender_goes_on_after_a_power_cut(self):
        listener, sender = self.listen(), self.send(USER0)
        listener.wait_for_packets(2)
        self.inject("power", USER0, 2)
        sender.wait_to_say("is back")
        listener.wait_for_packets(3)
        self.assert_ends_well(sender, signal.SIGINT)
        self.assertIn("radio_losses 1", sender.said)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_random_access)
