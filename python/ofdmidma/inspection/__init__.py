# SPDX-License-Identifier: GPL-3.0-or-later
"""Looking inside a frame: what the receiver saw, and why a packet failed."""
