"""Works out the value and the style of each cell of a page, from its blocks, paints and labels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from xlplan.report.pages import Area, Block, Label, Page, Style, Value, overlay

UNPAINTED = 0


class Canvas:
    """A cell's style is a number into `styles`, since hashing a style for each of a million cells takes seconds."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.styles = [Style()]
        self._numbers: dict[Style, int] = {}
        areas = [*(area for area, _ in page.paints), *(label.area for label in page.labels)]
        height, width = (1 + max((area[side] for area in areas), default=-1) for side in (2, 3))
        # Styles are kept by column, as most paints are tall and narrow.
        self._columns = [[UNPAINTED] * height for _ in range(width)]
        # These are the blocks' own lists, so a row is copied before it is changed.
        self._values: dict[int, Sequence[Value]] = {}
        for block in page.blocks:
            self._put(block)
        for area, style in page.paints:
            self._paint(area, style)
        self._stick_on(page.labels)
        self._height = height
        widest = max(map(len, self._values.values()), default=0)
        self.extent = Area(0, 0, max(0, height - 1, *self._values), max(1, width, widest) - 1)

    def rows(self) -> Iterator[tuple[int, Sequence[Value], Sequence[int]]]:
        """Yields each row's number, values and styles, from the top. Either of those may stop short of the other."""
        painted = zip(*self._columns, strict=True)
        for row in sorted({*range(self._height), *self._values, *self.page.heights}):
            yield row, self._values.get(row, ()), next(painted, ())

    def values_in(self, area: Area) -> list[Value]:
        rows = (self._values.get(row, ()) for row in range(area.top, area.bottom + 1))
        columns = range(area.left, area.right + 1)
        return [values[column] if column < len(values) else None for values in rows for column in columns]

    def used_styles(self) -> list[int]:
        return sorted(set().union(*self._columns) - {UNPAINTED})

    def _number(self, style: Style) -> int:
        number = self._numbers.setdefault(style, len(self.styles))
        if number == len(self.styles):
            self.styles.append(style)
        return number

    def _put(self, block: Block) -> None:
        for row, values in enumerate(block.rows, block.top):
            if block.left or row in self._values:
                pairs = zip_longest(self._values.get(row, ()), [*[None] * block.left, *values])
                self._values[row] = [under if over is None else over for under, over in pairs]
            else:
                self._values[row] = values

    def _paint(self, area: Area, style: Style) -> None:
        rows, painted = slice(area.top, area.bottom + 1), dict[int, int]()
        for column in self._columns[area.left : area.right + 1]:
            cells = column[rows]
            for under in set(cells).difference(painted):
                painted[under] = self._number(overlay(self.styles[under], style))
            column[rows] = map(painted.__getitem__, cells)

    def _stick_on(self, labels: Sequence[Label]) -> None:
        """Raises RuntimeError if two labels overlap, as Excel would call the workbook damaged."""
        by_row: dict[int, list[Label]] = defaultdict(list)
        for label in labels:
            for row in range(label.area.top, label.area.bottom + 1):
                by_row[row].append(label)
        for row, its_labels in by_row.items():
            values, free = list(self._values.get(row, ())), 0
            values += [None] * (len(self._columns) - len(values))
            for label in sorted(its_labels, key=lambda label: label.area.left):
                top, left, _, right = label.area
                if left < free:
                    raise RuntimeError(f"The label at {label.area} overlaps another")
                free, number = right + 1, self._number(label.style)
                values[left:free] = [label.text if row == top else None, *[None] * (right - left)]
                for column in self._columns[left:free]:
                    column[row] = number
            self._values[row] = values
