# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt views. Nothing else in the package imports this folder, or Qt."""
from .air_view import air_view
from .link_view import link_view

__all__ = ["air_view", "link_view"]
