# SPDX-License-Identifier: GPL-3.0-or-later
"""The ofdmidma command: one file for each subcommand, with configure() and run()."""
