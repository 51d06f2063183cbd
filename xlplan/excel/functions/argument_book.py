"""Makes a workbook of a function's arguments, and points its problems back at the user's cells."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from openpyxl.utils.cell import coordinate_to_tuple

from xlplan.excel.functions.arguments import Given
from xlplan.input.book import MemoryBook, Rows
from xlplan.input.read_plant import read_plant
from xlplan.input.reader import Reader
from xlplan.model.goals import Search
from xlplan.model.plant import Plant
from xlplan.model.problems import InputError, Problem, has_errors


class Sheets:
    """Each argument is the sheet of its name. `made` are sheets that the function supplies itself."""

    def __init__(self, *givens: Given, made: Mapping[str, Rows] | None = None) -> None:
        self._givens = {given.name: given for given in givens}
        self.book = MemoryBook({**{given.name: given.rows for given in givens if given}, **(made or {})})

    def located(self, problem: Problem) -> Problem:
        given = self._givens.get(problem.sheet)
        if given is None:
            return replace(problem, sheet="", cell="")
        if not given:
            return given.problem(f"{given.name} is empty.", "Give a table, with its header row.")
        row, column = coordinate_to_tuple(problem.cell or "A1")
        place = given.place(row - 1, column - 1)
        message = re.sub(r"(?<=\bin row )\d+", lambda number: str(int(number[0]) + given.top), problem.message)
        return replace(problem, sheet=place.sheet, cell=place.cell, message=message)

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except InputError as bad:
            # What is wrong on a made sheet follows from what is wrong in an argument.
            problems = sorted(bad.problems, key=lambda problem: problem.sheet not in self._givens)
            raise InputError(map(self.located, problems)) from None

    def stop_on_errors(self, reader: Reader) -> None:
        with self.locating():
            if has_errors(reader.problems):
                raise InputError(reader.problems)

    def read(self) -> tuple[Reader, Plant, Search]:
        reader = Reader(self.book)
        plant, search = read_plant(reader, {})
        self.stop_on_errors(reader)
        return reader, plant, search
