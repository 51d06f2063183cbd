"""What a file may hold. Each limit is far above a real plant's, and docs/files.md states it."""

from __future__ import annotations

MEGABYTE = 2**20
MOST_FILE_BYTES = 200 * MEGABYTE
MOST_UNPACKED_BYTES = 400 * MEGABYTE
# Past so many bytes, a file may unpack to this many times its size.
FREELY_UNPACKED_BYTES, MOST_PACKING = 32 * MEGABYTE, 100
MOST_PARTS = 20_000
MOST_FILLED_ROWS = 200_000
# Of one sheet, counting the blank cells to the left of filled ones.
MOST_CELLS = 10_000_000
# Tags and attributes: of a part that is read as a stream, and of one that is held as a tree.
MOST_STREAMED_MARKUP = 20_000_000
MOST_HELD_MARKUP = 2_500_000
MOST_DEPTH = 100_000

# Excel's own.
LAST_ROW, LAST_COLUMN, LONGEST_TEXT = 1_048_576, 16_384, 32_767

SAVE_AGAIN = "Open it in Excel, and save it as an Excel Workbook (.xlsx) with no password."


class Refusal(Exception):
    """`reason` is the rest of a sentence that begins with the name of the file or the sheet."""

    def __init__(self, reason: str, remedy: str = SAVE_AGAIN) -> None:
        super().__init__(reason)
        self.reason, self.remedy = reason, remedy


class TooLarge(Refusal):
    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason}, which is over xlplan's limit", "Copy what the plan needs into a new workbook.")


class TooManyRows(TooLarge):
    def __init__(self) -> None:
        super().__init__(f"has more than {MOST_FILLED_ROWS:,} filled rows")


class Encrypted(Refusal):
    def __init__(self) -> None:
        super().__init__("is encrypted, or protected by a password")
