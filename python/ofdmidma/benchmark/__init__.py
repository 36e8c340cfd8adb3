# SPDX-License-Identifier: GPL-3.0-or-later
"""What `ofdmidma bench` measures, and how."""
