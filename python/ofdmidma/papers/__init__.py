# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures and claims of the papers that the receivers come from, and our own."""
from . import ku, own, poveda, pun, wang, xu

PAPERS = {
    "wang": wang.PAPER,
    "poveda": poveda.PAPER,
    "pun": pun.PAPER,
    "ku": ku.PAPER,
    "xu": xu.PAPER,
    "own": own.PAPER,
}
