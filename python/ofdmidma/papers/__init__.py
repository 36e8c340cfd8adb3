# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures and claims of the papers that the receivers come from."""
from . import poveda, wang

PAPERS = {"wang": wang.PAPER, "poveda": poveda.PAPER}
