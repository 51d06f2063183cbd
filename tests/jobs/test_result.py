"""Every job hands back a Result, and the run that it holds stays out of sight."""

import json
import pickle
from dataclasses import asdict, replace

import pytest

import xlplan
from tests.support.books import case, rows, save, sheets, solve
from xlplan.audit.merit import merit


@pytest.mark.parametrize("job", [xlplan.solve, xlplan.compare])
def test_a_result_shows_only_its_fields(tmp_path, job):
    scenarios = rows("Scenario|Sheet|Row|Column|Value\nFast|Recipes|A|Time|10")
    result = job(save(tmp_path / "plant.xlsx", sheets("Start|2027-03-01 06:00", Scenarios=scenarios)))
    copy = pickle.loads(pickled := pickle.dumps(result))
    assert isinstance(result, xlplan.Result)
    assert (copy, copy.run, b"xlplan.model.plant" in pickled) == (result, None, False)
    assert "_run" not in f"{result!r} {asdict(result)} {json.dumps(result.to_dict())}"
    assert replace(result, tasks=0).run is result.run


def test_a_promise_has_just_the_five_fields_of_the_public_api(tmp_path):
    promise = xlplan.promise(save(tmp_path / "plant.xlsx", sheets()), "A", 1)
    assert promise == xlplan.Promise("A", 1, promise.date, promise.summary, promise.problems)
    assert list(asdict(promise)) == ["product", "quantity", "date", "summary", "problems"]


@pytest.mark.parametrize("name", ["kondili-tanks", "period-backlog", "oven-families", "night-shift"])
def test_a_run_survives_the_way_back_from_a_cluster(name):
    run = solve(case(name)[0], seconds=0.01).run
    copy = pickle.loads(pickle.dumps(run))
    assert merit(copy.plant, copy.plan, run.search.goal) == merit(run.plant, run.plan, run.search.goal)
