# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that the commands run, and the Python blocks at their ends."""
