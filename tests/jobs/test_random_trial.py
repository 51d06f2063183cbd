"""The first of the random plants that `benchmarks/random_plants.py` tries."""

from tests.support.floor_plants import floor_plant
from tests.support.office_plants import office_plant
from tests.support.random_trial import trials
from tests.support.stocking_plants import stocking_plant

# These plants each showed a fault that the first eighty do not.
ONCE_WRONG = (138, 198, 385, 584, 960, 1156, 1211, 1247, 1314, 1862, 2596, 2960, 3018, 4802)


def test_random_plants_get_plans_that_xlplan_agrees_with():
    verdicts = dict(trials([*range(80), *ONCE_WRONG], jobs=1, timeout=300))
    assert {seed: verdict.failures for seed, verdict in verdicts.items() if verdict.failures} == {}
    assert sum(verdict.outcome == "planned" for verdict in verdicts.values()) >= 84


def test_so_do_random_plants_with_vessels_pipes_cleanings_and_tools():
    verdicts = dict(trials([*range(40), 67, 2007], jobs=1, timeout=300, drawn=floor_plant))
    assert {seed: verdict.failures for seed, verdict in verdicts.items() if verdict.failures} == {}
    assert sum(verdict.outcome == "planned" for verdict in verdicts.values()) >= 28


def test_so_do_random_plants_with_yields_statuses_units_packs_and_holidays():
    verdicts = dict(trials(range(40), jobs=1, timeout=300, drawn=office_plant))
    assert {seed: verdict.failures for seed, verdict in verdicts.items() if verdict.failures} == {}
    assert sum(verdict.outcome == "planned" for verdict in verdicts.values()) >= 36


def test_so_do_random_plants_with_expiry_safety_stock_and_the_goal_just_in_time():
    verdicts = dict(trials([*range(40), 101, 114, 161, 174], jobs=1, timeout=300, drawn=stocking_plant))
    assert {seed: verdict.failures for seed, verdict in verdicts.items() if verdict.failures} == {}
    assert sum(verdict.outcome == "planned" for verdict in verdicts.values()) >= 38
