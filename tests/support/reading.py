"""Reads a small workbook into a plant, or into what is wrong with it."""

from tests.support.books import read, sheets


def plant_of(settings="", **tables):
    """The workbook must read without any problem."""
    plant, _, problems = read(sheets(settings, **tables))
    assert [str(problem) for problem in problems] == []
    return plant


def problems_of(settings="", **tables):
    """Gives the text of each problem, by its severity and its cell."""
    return {f"{each.severity} {each.sheet}!{each.cell}": str(each) for each in read(sheets(settings, **tables))[2]}
