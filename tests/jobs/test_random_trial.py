"""The first of the random plants that `benchmarks/random_plants.py` tries."""

from tests.support.random_trial import trials


def test_random_plants_get_plans_that_xlplan_agrees_with():
    verdicts = dict(trials(range(80), jobs=1, timeout=60))
    assert {seed: verdict.failures for seed, verdict in verdicts.items() if verdict.failures} == {}
    assert sum(verdict.outcome == "planned" for verdict in verdicts.values()) >= 72
