# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded points that must not get worse. The room above each is for another CPU's rounding."""
import json

from gnuradio import gr_unittest
from support import DATA, CommandTest


class qa_sensitivity(CommandTest):
    def test_no_point_has_got_worse(self):
        for line in (DATA / "sensitivity.jsonl").read_text().splitlines():
            reference = json.loads(line)
            with self.subTest(reference["sim"]):
                (row,) = self.json_lines("sim", *reference["sim"].split())
                self.assertLessEqual(row["packet_errors"], 1.1 * reference["packet_errors"] + 2)
                self.assertLessEqual(row["bit_errors"], 1.25 * reference["bit_errors"] + 20)


if __name__ == "__main__":
    gr_unittest.run(qa_sensitivity)
