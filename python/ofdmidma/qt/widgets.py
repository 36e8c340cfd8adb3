# SPDX-License-Identifier: GPL-3.0-or-later
"""What the views share."""
from typing import Any, Callable, Iterable

from PyQt5 import QtCore, QtWidgets

# After PyQt5, or it may pick another Qt than GNU Radio's.
import pyqtgraph as pg

# One for each user number.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"]


def make_canvas(width: int, height: int) -> Any:
    # Segmented lines fail on a curve of one point.
    pg.setConfigOptions(background="w", foreground="k", segmentedLineMode="off")
    canvas = pg.GraphicsLayoutWidget()
    canvas.setMinimumSize(width, height)
    return canvas


def make_table(rows: int, columns: list[str]) -> Any:
    table = QtWidgets.QTableWidget(rows, len(columns))
    table.setHorizontalHeaderLabels(columns)
    table.setEditTriggers(table.NoEditTriggers)
    table.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.Stretch)
    table.setFixedHeight((rows + 1) * table.rowHeight(0))
    return table


def resize_table(table: Any, rows: int, columns: list[str]) -> None:
    """Beyond eight rows, it scrolls."""
    table.setColumnCount(len(columns))
    table.setHorizontalHeaderLabels(columns)
    header = table.horizontalHeader()
    for column, title in enumerate(columns):
        header.setSectionResizeMode(
            column, header.ResizeToContents if len(title) > 14 else header.Stretch
        )
    if columns[-1] == "Last payload":
        header.setSectionResizeMode(len(columns) - 1, QtWidgets.QHeaderView.Fixed)
        header.resizeSection(len(columns) - 1, header.fontMetrics().horizontalAdvance("0" * 26))
    table.setRowCount(rows)
    table.setFixedHeight((min(max(rows, 1), 8) + 1) * table.verticalHeader().defaultSectionSize())


def fill_row(table: Any, row: int, cells: Iterable[str]) -> None:
    for column, text in enumerate(cells):
        item = QtWidgets.QTableWidgetItem(text)
        item.setTextAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        table.setItem(row, column, item)


def make_view(canvas: Any, table: Any, refresh: Callable[[], None]) -> Any:
    """The plots above the table, refreshed ten times a second."""
    widget = QtWidgets.QWidget()
    layout = QtWidgets.QVBoxLayout(widget)
    layout.addWidget(canvas, 1)
    layout.addWidget(table)
    timer = QtCore.QTimer(widget)
    timer.timeout.connect(refresh)
    timer.start(100)
    QtCore.QTimer.singleShot(0, lambda: _fit_window(widget))
    return widget


def _fit_window(widget: Any) -> None:
    """GRC's window scrolls, and so does not grow to fit by itself."""
    window = widget.window()
    content = widget.parentWidget() or widget
    needed = content.minimumSizeHint().grownBy(QtCore.QMargins(0, 0, 60, 40))
    window.resize(window.size().expandedTo(needed))
