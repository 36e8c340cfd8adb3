# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the settings under which a recording decodes, or why it does not."""
