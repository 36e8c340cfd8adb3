# SPDX-License-Identifier: GPL-3.0-or-later
"""What --output-dir writes, and what it says of it."""
import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from gnuradio.ofdmidma.flowgraphs.payload_files import PayloadFile
from support import LAB2, CommandTest


class qa_payload_files(CommandTest):
    def joined(self, *packets, append=False):
        """Each packet is a number and its text. Gives the file's text and what was said."""
        path, said = self.folder / "u", []
        if not append:
            path.unlink(missing_ok=True)
        file = PayloadFile(path, append, said.append)
        for seq, text in packets:
            file.add(Packet(0, 0, seq is not None, seq, text.encode(), 0, 0, 0, 1))
        file.close()
        return path.read_text(), " ".join(said).replace(str(path), "u")

    def test_a_whole_file_needs_no_word_even_across_the_wrap(self):
        self.assertEqual(self.joined((65535, "ab"), (None, ""), (0, "ab"), (1, "c")), ("ababc", ""))
        self.assertEqual(self.joined((7, "d"), append=True), ("ababcd", ""))
        same = [(n % 65536, "x") for n in range(70_000)]
        self.assertEqual(self.joined(*same), ("x" * 70_000, ""))

    def test_repeats_are_dropped(self):
        text, said = self.joined((0, "a"), (0, "a"), (1, "b"), (2, "c"), (0, "a"), (1, "b"))
        self.assertEqual((text, said), ("abc", "u: repeated packets were dropped, 3 in all."))

    def test_lost_packets_keep_their_place_and_are_named(self):
        text, said = self.joined((0, "aa"), (3, "dd"), (5, "f"))
        self.assertEqual(text, "aa\0\0\0\0dd\0\0f")
        self.assertEqual(
            said,
            "u is incomplete: packets 1 to 2 are missing, with zeros at bytes 2 to 5; "
            "packet 4 is missing, with zeros at bytes 8 to 9.",
        )
        self.assertIn("and so on in 41 places", self.joined(*((2 * n, "a") for n in range(50)))[1])

    def test_a_late_packet_fills_its_place(self):
        self.assertEqual(self.joined((0, "aa"), (2, "c"), (1, "bb"), (3, "d")), ("aabbcd", ""))

    def test_a_sender_that_starts_again_loses_nothing(self):
        text, said = self.joined((0, "a"), (1, "b"), (0, "c"), (1, "d"), (9000, "e"))
        self.assertEqual(text, "abcde")
        self.assertIn("at byte 2, packet 0 follows 1; at byte 4, packet 9000 follows 1", said)

    def test_failed_packets_at_the_ends_are_named(self):
        said = self.joined((None, ""), (1, "b"), (None, ""))[1]
        self.assertRegex(said, "may be incomplete: a packet before its first.*after its last")

    def test_decode_touches_only_what_it_writes(self):
        bursts = [ofdmidma.modulate(LAB2, 0, b"p%d" % n, n) for n in (0, 0, 2)]
        np.concatenate(bursts).tofile(self.folder / "air.cf32")
        for user in (0, 1):
            (self.folder / f"user{user}.bin").write_text("earlier")
        said = self.run_command("decode", "air.cf32", "--output-dir", ".").stderr.decode()
        self.assertEqual((self.folder / "user0.bin").read_text(), "p0\0\0p2")
        self.assertEqual((self.folder / "user1.bin").read_text(), "earlier")
        for words in ("Replacing user0.bin", "user0.bin is incomplete", "user1.bin is left as"):
            self.assertIn(words, said)
        self.run_command("decode", "air.cf32", "--output-dir", "new")
        self.assertEqual([path.name for path in (self.folder / "new").iterdir()], ["user0.bin"])


if __name__ == "__main__":
    gr_unittest.run(qa_payload_files)
