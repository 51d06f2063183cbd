"""Puts a shop on two shifts, in a way that leaves its best makespan as it was in working minutes."""

from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl

START = datetime(2027, 3, 1, 6)  # A Monday
DAY, SHIFTS, WORKDAYS = 1440, 960, 5


def save_on_shifts(book: Path, target: Path) -> None:
    """Mon-Fri from 06:00 to 22:00, every step Pausable, one far Deadline, and one machine with a late repair."""
    workbook = openpyxl.load_workbook(book)
    workbook["Settings"].append(["Start", START])
    recipes, orders = workbook["Recipes"], workbook["Orders"]
    column = recipes.max_column + 1
    for row in range(1, recipes.max_row + 1):
        recipes.cell(row, column, "Pausable" if row == 1 else "yes")
    column = orders.max_column + 1
    orders.cell(1, column, "Deadline")
    orders.cell(2, column, START + timedelta(days=120))
    calendar, repair = workbook.create_sheet("Calendar"), START + timedelta(days=63)
    calendar.append(["Machine", "Days", "From", "To", "Kind"])
    calendar.append([None, "Mon-Fri", time(6), time(22), "work"])
    calendar.append([workbook["Machines"]["A2"].value, None, repair, repair + timedelta(hours=4), "down"])
    workbook.save(target)


def working_minutes(minutes: float) -> float:
    """Converts minutes after the Start."""
    days, rest = divmod(minutes, DAY)
    weeks, weekday = divmod(days, 7)
    return (weeks * WORKDAYS + min(weekday, WORKDAYS)) * SHIFTS + min(rest, SHIFTS) * (weekday < WORKDAYS)
