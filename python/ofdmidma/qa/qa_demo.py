# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio import gr_unittest
from support import CommandTest


class qa_demo(CommandTest):
    def test_shows_what_came_back_and_leaves_a_recording(self):
        text = self.run_command("demo", "Grüße", "--frames", 3).stdout.decode()
        self.assertIn("received  Grüße\n        packets   3 of 3 correct", text)
        self.assertRegex(text, r"\+0.1100 true, \+0.1[01]\d\d estimated")
        self.assertIn("times real time", text)
        self.assertEqual(self.decoded("ofdmidma-demo")[4], (0, 2, "Grüße".encode()))

    def test_says_so_when_nothing_comes_back(self):
        text = self.run_command("demo", "--ebn0", -10, "--frames", 2).stdout.decode()
        self.assertIn("received  (nothing)\n        packets   0 of 2 correct", text)

    def test_unusable_messages_are_refused(self):
        self.assert_refused("497 bytes", "demo", "x" * 497)
        self.assert_refused("quotes", "demo", "one", "two", "three")


if __name__ == "__main__":
    gr_unittest.run(qa_demo)
