"""What must hold on any plant, tried on random ones. `benchmarks/random_plants.py` runs thousands."""

import faulthandler
import json
import math
import random
import tempfile
import threading
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from time import monotonic

import openpyxl

import xlplan
from tests.support.books import save
from tests.support.random_plants import AMPLE, mixed_plant
from tests.support.replanning import READ_BACK, edited, table, with_setting, without_feeds, written
from xlplan.audit.merit import first_difference, merit
from xlplan.files.reading import FileBook
from xlplan.input.book import MemoryBook
from xlplan.jobs.export import as_json
from xlplan.jobs.pipeline import check_book, run_job
from xlplan.jobs.workers.processes import in_processes
from xlplan.model.plan import Delivery, Outcome, Task
from xlplan.model.plant import Receipt
from xlplan.model.problems import InputError
from xlplan.replanning.keep_or_change import rank
from xlplan.solvers.warm_up import announcing, compile_kernels
from xlplan.timeline.levels import stock_levels
from xlplan.timeline.shelf import perishables

ITERATIONS = 2000
ONE_IN_FILES = 20
ONE_WITHOUT_FEEDS = 3
SECONDS_UNTIL_STOP = 2
SECONDS_TO_COMPILE = 300
# The refusals that a random plant may deserve, by words of their messages.
FAIR_REFUSALS = {
    "The method": "the Method lacks a rule",
    "earns money": "profit without limit",
    "but its Storage is": "stock over its tank",
    "pipe": "no pipe",
    "vessel": "no vessel suits",
    "until it is empty": "a machine would wait for itself",
    "no size suits both": "no size for Keep lot",
    "by Keep lot it takes one whole lot": "Uses per lot beside Keep lot",
    "must be cleaned after": "longer than Clean after running",
    "place of never": "never leaves no order",
}
FIGURES = (
    "shortage",
    "surplus",
    "lateness",
    "max_lateness",
    "flow_time",
    "makespan",
    "changeover",
    "overtime",
    "profit",
    "buffer_lateness",
    "safety_shortfall",
)


@dataclass
class Verdict:
    """`failures` are pairs of a kind and its details. `notes` say what was left out or done another way."""

    outcome: str = "failed"
    notes: list = field(default_factory=list)
    failures: list = field(default_factory=list)


class Failure(Exception):
    """Its arguments are a kind and its details."""


def trials(seeds, jobs, timeout, drawn=mixed_plant):
    """Gives each seed with its verdict. A plant that hangs costs its process, and the rest go on."""
    compile_kernels(lambda: None)
    began = {}

    def parcels():
        for seed in seeds:
            began[seed] = monotonic()
            yield seed, seed

    for seed, answer in in_processes(partial(_watched, timeout, drawn), parcels(), jobs, threading.Event()):
        kind = "hang" if monotonic() - began[seed] >= timeout else "crash"
        yield seed, answer if isinstance(answer, Verdict) else Verdict(failures=[(kind, "its process ended")])


def _watched(timeout, drawn, seed):
    # This watchdog works inside a kernel too, and prints where each thread stood.
    watch = partial(faulthandler.dump_traceback_later, exit=True)
    watch(timeout)
    try:
        with announcing(lambda: watch(timeout + SECONDS_TO_COMPILE)):
            return trial(seed, drawn)
    finally:
        faulthandler.cancel_dump_traceback_later()


def trial(seed, drawn=mixed_plant):
    verdict = Verdict()
    try:
        _try_plant(seed, drawn(seed), verdict)
    except Failure as failure:
        verdict.failures.append(failure.args)
    except Exception as crash:
        frame = traceback.extract_tb(crash.__traceback__)[-1]
        verdict.failures.append(("crash", f"{crash!r} at {Path(frame.filename).name}:{frame.lineno}"))
    return verdict


def _try_plant(seed, plant, verdict):
    try:
        plant, result = _solved(plant, "first", verdict)
    except InputError as refusal:
        verdict.outcome = f"refused: {_fair_reason(refusal, 'first')}"
        return
    if _errors(result):
        if not any(row["Deadline"] for row in table(plant, "Orders") if "Deadline" in row) and not _is_tight(plant):
            raise Failure("no plan", _errors(result)[0])
        verdict.outcome = "no plan"
        return
    verdict.outcome = "planned"
    run, book = result.run, written(plant, result)
    verdict.failures += _needless_shortage(plant, run)
    verdict.failures += disagreements(book, run, "first")
    verdict.failures += disagreements(without_feeds(book), run, "first, without Feeds")
    if seed % ONE_IN_FILES == 0:
        verdict.notes.append("also through files")
        verdict.failures += _through_files(plant, verdict)
    how = ", without Feeds" * (seed % ONE_WITHOUT_FEEDS == 1)
    book = without_feeds(book) if how else book
    verdict.failures += _replanned(book, run, f"again{how}", verdict)
    if run.plan.tasks:
        draw = random.Random(seed)
        task = draw.choice(run.plan.tasks)
        now = draw.choice([task.start, task.end, (task.start + task.end) // 120_000 * 60_000, task.end + 180_000])
        if excused := _buys_too_late(run, now):
            verdict.notes.append("a Lead time outdates the plan at Now")
        # A Safety stock is judged no sooner than Now, and may have expired by then.
        excused |= now > run.plant.closes and not perishables(run.plant).isdisjoint(run.plant.safety_stocks)
        book = with_setting(book, "Now", run.plant.clock.shown(now))
        verdict.failures += _replanned(book, None if excused else run, f"with Now{how}", verdict)
        verdict.failures += () if excused else _with_pins_and_more_orders(book, run, draw, verdict)


def _with_pins_and_more_orders(book, run, draw, verdict):
    """With more to make, the former plan cannot simply be kept."""
    for task in draw.sample(run.plan.tasks, min(len(run.plan.tasks), draw.randint(0, 3))):
        book = edited(book, task.name, Pin="yes")
    header, *orders = book["Orders"]
    book = book | {"Orders": [header, *orders, *([f"New {row[0]}", *row[1:4]] for row in orders[:2])]}
    return _replanned(book, None, "with pins and more orders", verdict)


def _solved(book, stage, verdict, iterations=ITERATIONS):
    """Gives the workbook and its result. A Method that refuses by name gives way to auto."""
    try:
        with _patience(verdict) as stop:
            result = run_job("solve", _in_memory(book), {}, workers=1, iterations=iterations, stop=stop)
    except InputError as refusal:
        if "The method" not in str(refusal) or _setting(book, "Method") == "auto":
            raise
        verdict.notes.append(f"{stage}: the Method refused, so auto")
        return _solved(with_setting(book, "Method", "auto"), stage, verdict, iterations)
    if failed := [error for error in _errors(result) if "fails the audit" in error]:
        raise Failure(f"{stage}: fails the audit", failed[0])
    return book, result


@contextmanager
def _patience(verdict):
    """No count of moves bounds the root of a MILP. Stop must end it, or the plant counts as a hang."""
    timer = threading.Timer(SECONDS_UNTIL_STOP, (stop := threading.Event()).set)
    timer.start()
    try:
        with announcing(timer.cancel):
            yield stop
    finally:
        timer.cancel()
        verdict.notes += ["a search had to be stopped"] * stop.is_set()


def _in_memory(book):
    return MemoryBook(book, frozenset(READ_BACK) & book.keys())


def _setting(book, name):
    return next(row[1] for row in book["Settings"] if row[0] == name)


def _errors(result):
    return [str(problem) for problem in result.problems if problem.severity == "error"]


def _fair_reason(refusal, stage):
    reason = next((reason for words, reason in FAIR_REFUSALS.items() if words in str(refusal)), None)
    if reason is None:
        raise Failure(f"{stage}: refused", _errors(refusal)[0])
    return reason


def _replanned(book, former, stage, verdict):
    """With no `former` run to live up to, the new plan need only be sound."""
    try:
        book, result = _solved(book, stage, verdict)
    except InputError as refusal:
        # With more orders, or from the family of Now, never may leave no order.
        is_fair = (not former or "with Now" in stage) and "never" in str(refusal)
        yield from [(f"{stage}: refused", _errors(refusal)[0])] * (not is_fair)
        return
    if errors := _errors(result):
        yield from [(f"{stage}: no plan", errors[0])] * bool(former)
        return
    yield from disagreements(written(book, result), result.run, stage)
    if former and is_worse(result.run, former):
        yield f"{stage}: worse", _changes(former.figures, result.run.figures)
    if former and (broken := [problem for problem in result.problems if "before its Release" in problem.message]):
        yield f"{stage}: breaks a Release", str(broken[0])


def _changes(old, new):
    return ", ".join(f"{name} {was} became {now}" for name, was in vars(old).items() if (now := vars(new)[name]) != was)


def is_worse(run, former):
    """Whether the run is worse by the goal. With a Period, a lower plan cost excuses that."""
    by_goal = (merit(each.plant, each.plan, each.search.goal) for each in (run, former))
    with_plan_cost = (
        rank(each.plant, each.search.goal, Outcome(each.status, each.plan, (), each.by_period))
        for each in (run, former)
    )
    differences = first_difference(*by_goal), first_difference(*with_plan_cost)
    return all(difference is not None and not difference[1] for difference in differences)


def _buys_too_late(run, now):
    """Whether the plan has yet to use a purchase that, if ordered at Now, would not be there in time."""
    suppliers = (row for row in run.plant.receipts if row.bought and row.product in run.plant.safety_stocks)
    if any(row.there_if_ordered(now) > (run.plant.horizon or math.inf) for row in suppliers):
        return True
    # An order is done only when its purchase could be there, though goods with a Shelf life are bought later.
    stocks = (
        stock_levels(plant, run.plan.tasks, run.plan.deliveries)
        for plant in (run.plant, replace(run.plant, stocking={}))
    )
    for levels in (levels for each in stocks for levels in each.values()):
        for level in levels:
            movers = [row.by for row in level.movements if row.change < 0 or isinstance(row.by, Receipt)]
            too_late = any(
                isinstance(by, Receipt) and by.bought and level.moment < by.there_if_ordered(now) for by in movers
            )
            if too_late and any(
                (isinstance(by, Task) and by.start >= now) or (isinstance(by, Delivery) and by.done > now)
                for by in movers
            ):
                return True
    return False


def _is_same(one, other):
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)
    return (one.isoformat() if isinstance(one, datetime) else one) == other


def disagreements(book, run, stage):
    """Yields the differences between a solved workbook and what `check` and `export` make of it."""
    result = check_book(cells := _in_memory(book))
    if errors := _errors(result):
        yield f"{stage}: check rejects it", errors[0]
    elif run.plan.tasks:
        for name in FIGURES:
            if not _is_same(solved := getattr(run.figures, name), checked := getattr(result.run.figures, name)):
                yield f"{stage}: check gives other figures", f"{name} is {checked}, not {solved}"
                return
        yield from _misexported(book, json.loads(as_json(cells, result.run)), stage)


def _misexported(book, exported, stage):
    for sheet, first in (("Tasks", "Task"), ("Deliveries", "Order")):
        rows, records = table(book, sheet), exported[sheet.lower()]
        if sheet == "Tasks":
            rows, records = sorted(rows, key=lambda row: row[first]), sorted(records, key=lambda row: row["task"])
        for row, record in zip(rows, records, strict=True):
            for header, cell in row.items():
                given = record.get(name := header.lower().replace(" ", "_"))
                if name in record and not _is_same(cell, given):
                    yield f"{stage}: export differs", f"{header} of {row[first]} is {given}, not {cell}"
                    return


def _through_files(plant, verdict):
    with tempfile.TemporaryDirectory() as folder, _patience(verdict) as stop:
        out, exported = Path(folder, "planned.xlsx"), Path(folder, "plan.json")
        solved = xlplan.solve(save(Path(folder, "plant.xlsx"), plant), out, workers=1, iterations=ITERATIONS, stop=stop)
        if errors := _errors(solved) or _errors(check_book(FileBook(out))):
            yield "in files: rejected", errors[0]
        elif solved.tasks:
            xlplan.export(out, exported)
            sheets = openpyxl.load_workbook(out)
            book = {name: list(sheets[name].values) for name in ("Tasks", "Deliveries")}
            yield from _misexported(book, json.loads(exported.read_text(encoding="utf-8")), "in files")


def _is_tight(plant):
    """Whether anything limits what may be kept, or what may follow what."""
    rows = [*table(plant, "Recipes"), *table(plant, "Products")]
    rows += [*table(plant, "Machines"), *table(plant, "Families"), *table(plant, "Stock"), *table(plant, "BOM")]
    names = "Storage", "Max wait", "Keep lot", "Feeds", "Shelf life", "Uses per lot"
    limits = (row.get(name) or row.get("Expires") is not None for row in rows for name in names)
    return bool(_setting(plant, "Stock capacity")) or any(limits) or any(row.get("Time") == "never" for row in rows)


def _is_short(run):
    return any(row.short > 1e-6 for row in run.plan.deliveries)


def _needless_shortage(plant, run):
    """It is judged from the sheets, or by a plan in full for the same plant, and never by xlplan's own reasons."""
    if _setting(plant, "Horizon") or not _is_short(run):
        return
    # So few moves may leave a knot that any real search undoes, so a shortage counts only if it stays with more.
    longer = _solved(plant, "longer", Verdict(), 50 * ITERATIONS)[1].run
    if longer and not _is_short(longer):
        return
    has_resin = ["Resin", AMPLE] in plant["Stock"] or table(plant, "Products")[-1]["Lead time"]
    needs_resin = any(row["Product"] == "Resin" for row in (*table(plant, "BOM"), *table(plant, "Orders")))
    if (has_resin or not needs_resin) and not _is_tight(plant):
        yield "short without a Horizon", "materials are ample, and storage is unlimited"
        return
    others = [("Method", "anneal" if _setting(plant, "Method") == "auto" else "auto")]
    # Without Period, a Stock capacity holds only at the end, so a plan in full would prove nothing.
    others += [("Period", None)] * bool(_setting(plant, "Period") and not _setting(plant, "Stock capacity"))
    for name, value in others:
        _, result = _solved(with_setting(plant, name, value), f"with {name} {value}", Verdict())
        if not _errors(result) and not _is_short(result.run):
            yield "short without a Horizon", f"with {name} {value} it is planned in full"
            return
