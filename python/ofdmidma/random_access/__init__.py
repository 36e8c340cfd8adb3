# SPDX-License-Identifier: GPL-3.0-or-later
"""Devices that send when they like: what `send`, `listen` and the Air View are made of."""
