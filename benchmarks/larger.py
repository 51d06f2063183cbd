"""A larger plant from a smaller: python -m benchmarks.larger BOOK OUT [--times N]

Repeats the orders, each time in the weeks after the last, so that the plant is as busy for N times as long. Stock comes
again with each repeat. The workbook must have the sheets and columns of factory-3000.
"""

from __future__ import annotations

import argparse
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import openpyxl

WEEK = timedelta(weeks=1)


def _records(sheet: Any) -> list[dict[str, Any]]:
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def _later(row: dict[str, Any], shift: timedelta) -> dict[str, Any]:
    return {name: value + shift if isinstance(value, datetime) else value for name, value in row.items()}


def enlarge(source: Path, target: Path, times: int) -> None:
    book = openpyxl.load_workbook(source)
    start = next(row["Value"] for row in _records(book["Settings"]) if row["Setting"] == "Start")
    orders, stock = _records(book["Orders"]), _records(book["Stock"])
    # Whole weeks keep each date on its day of the week.
    span = -((start - max(order["Due"] for order in orders)) // WEEK) * WEEK
    for repeat in range(1, times):
        for order in orders:
            book["Orders"].append([*_later(order | {"Order": f"{order['Order']}-{repeat}"}, repeat * span).values()])
        for row in stock:
            if isinstance(row["Quantity"], int | float):
                book["Stock"].append([*_later(row | {"Arrives": row["Arrives"] or start}, repeat * span).values()])
    book.save(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--times", type=int, default=10)
    arguments = parser.parse_args()
    enlarge(arguments.book, arguments.output, arguments.times)


if __name__ == "__main__":
    main()
