# SPDX-License-Identifier: GPL-3.0-or-later
"""What uses the scheduled link: files in both directions, and IP."""
