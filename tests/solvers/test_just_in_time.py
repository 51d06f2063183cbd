"""The goal just in time: campaigns inside a window, and each lot as late as it can be."""

import random
from itertools import pairwise, permutations

import pytest

from tests.support.books import MONDAY, refusals, sheets, solve

GOAL = "Goal|just in time\n"
DAY = 24 * 60


def spans(result):
    return sorted((task.start // 60_000, task.end // 60_000, task.quantity) for task in result.run.plan.tasks)


def test_a_lot_ends_a_buffer_before_its_due():
    result = solve(sheets(GOAL + "Buffer|100", Orders="Order|Product|Quantity|Due\nO1|A|5|500"), seconds=0.1)
    assert (spans(result), result.status) == ([(370, 400, 5)], "optimal")


def test_the_buffer_gives_way_to_a_due():
    orders = "Order|Product|Quantity|Due|Priority\nO1|A|5|30|1\nO2|B|5|70|9"
    recipes = "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30"
    result = solve(sheets(GOAL + "Buffer|40", Recipes=recipes, Orders=orders), seconds=0.1)
    assert (result.lateness, result.run.figures.buffer_lateness) == (0, 40 + 9 * 30)


def test_an_order_with_no_due_is_done_early():
    recipes, orders = "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30", "Order|Product|Quantity|Due\nO1|A|5|900\nO2|B|7"
    assert spans(solve(sheets(GOAL, Recipes=recipes, Orders=orders), seconds=0.1)) == [(0, 30, 7), (870, 900, 5)]


@pytest.mark.parametrize(("max_early", "changeover"), [(3 * DAY, 60), (DAY // 2, 180)])
def test_campaigns_stay_inside_max_early(max_early, changeover):
    book = sheets(
        GOAL + f"Max early|{max_early}",
        Recipes="Recipe|Machine|Time|Family\nA|Mixer|30|a\nB|Mixer|30|b",
        Families="From|To|Time\na|b|60\nb|a|60",
        Orders="Order|Product|Quantity|Due\n"
        + "\n".join(f"O{at}|{'AB'[at % 2]}|1|{(at + 1) * DAY}" for at in range(4)),
    )
    result = solve(book, seconds=0.3)
    assert (result.changeover, result.run.figures.too_early, result.lateness) == (changeover, 0, 0)


def test_what_a_min_lot_leaves_over_serves_a_far_order():
    orders = f"Order|Product|Quantity|Due\nO1|A|10|100\nO2|A|10|{200 * DAY}"
    book = sheets(GOAL, Recipes="Recipe|Machine|Time|Min lot\nA|Mixer|30|100", Orders=orders)
    assert spans(solve(book, seconds=0.2)) == [(70, 100, 100)]


def test_late_starts_keep_to_shifts_crews_and_zero_wait():
    book = sheets(
        GOAL + f"Start|{MONDAY}",
        Machines="Machine\nMixer\nFiller",
        Recipes="Recipe|Step|Machine|Time|Crew|Storage\nA|1|Mixer|60|1|zero-wait\nA|2|Filler|30\nB|1|Filler|45|1",
        Utilities="Utility|Capacity\nCrew|1",
        Calendar="Days|From|To|Kind\nMon-Fri|08:00|16:00|work",
        Orders="Order|Product|Quantity|Due\nO1|A|1|2027-03-07\nO2|B|2|2027-03-07",
    )
    closing = 4 * DAY + 16 * 60
    before = [(closing - start, closing - end) for start, end, _ in spans(solve(book, seconds=0.3))]
    assert before == [(135, 75), (75, 45), (45, 0)]


def best_by_trying_all(times, dues, families):
    """The least lateness, changeover and waiting of one machine, with each job as late as its order allows."""
    best = None
    for order in permutations(range(len(times))):
        changes = [0, *(20 * (families[one] != families[other]) for one, other in pairwise(order))]
        ends, end = [], 0
        for job, change in zip(order, changes, strict=True):
            ends.append(end := end + change + times[job])
        waiting, free = 0, max(*dues, end)
        for job, change, end in reversed(list(zip(order, changes, ends, strict=True))):
            last = max(end, min(dues[job], free))
            waiting, free = waiting + max(0, dues[job] - last), last - times[job] - change
        figures = sum(max(0, end - dues[job]) for job, end in zip(order, ends, strict=True)), sum(changes), waiting
        best = min(best or figures, figures)
    return best


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_trying_every_sequence(seed):
    draw = random.Random(seed)
    jobs = [(draw.randint(10, 60), draw.randint(60, 500), draw.choice("ab")) for _ in range(5)]
    book = sheets(
        GOAL,
        Recipes="Recipe|Machine|Time|Family\n"
        + "\n".join(f"P{at}|Mixer|{job[0]}|{job[2]}" for at, job in enumerate(jobs)),
        Families="From|To|Time\na|b|20\nb|a|20",
        Orders="Order|Product|Quantity|Due\n" + "\n".join(f"O{at}|P{at}|1|{job[1]}" for at, job in enumerate(jobs)),
    )
    figures = solve(book, seconds=0.3).run.figures
    assert (figures.lateness, figures.changeover, figures.waiting) == best_by_trying_all(*zip(*jobs, strict=True))


def test_a_large_plan_does_not_wait_for_days_to_save_a_changeover():
    orders = "\n".join(f"O{at}|P{at}|1|{(at + 1) * DAY // 2}" for at in range(100))
    recipes = "\n".join(f"P{at}|Mixer|30|{'ab'[at % 2]}" for at in range(100))
    book = sheets(
        GOAL,
        Recipes=f"Recipe|Machine|Time|Family\n{recipes}",
        Families="From|To|Time\na|b|1\nb|a|1",
        Orders=f"Order|Product|Quantity|Due\n{orders}",
    )
    assert solve(book, seconds=0.5).run.figures.waiting == 0


@pytest.mark.parametrize("method", ["cp", "milp"])
def test_an_exact_method_refuses_the_goal_by_name(method):
    [refusal] = refusals(sheets(GOAL + f"Method|{method}"), "solve")
    assert f"The method {method} cannot plan the goal just in time." in refusal
