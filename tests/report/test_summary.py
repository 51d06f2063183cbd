"""The Summary sheet and the headline."""

from dataclasses import replace

import pytest

from tests.support.books import sheets, solve
from xlplan.i18n.text import say
from xlplan.jobs.result import result_of
from xlplan.model.problems import Place, error
from xlplan.report.pages import RED
from xlplan.report.summary import headline, summary_page


def summary_of(**tables):
    run = solve(sheets(**tables), seconds=0.01, method="anneal").run
    return run, {row[0]: row[1:] for row in summary_page(run).blocks[0].rows}


THREE_DUE = "Order|Product|Quantity|Due\nO1|A|100|30\nO2|B|100|30\nO3|C|100|30"


@pytest.mark.parametrize(
    ("tables", "name", "words"),
    [
        ({}, "Mixer", "Mixer is busy for 100% of its working time. It sets the pace"),
        (
            {
                "Machines": "Machine\nMixer\nDryer",
                "Recipes": "Recipe|Machine|Time\nA|Mixer|30\nB|Mixer|30\nC|Mixer|30\nD|Dryer|900",
                "Orders": f"{THREE_DUE}\nO4|D|100",
            },
            "Mixer",
            "10% of its working time. Order lines that it holds up: 2.",
        ),
        (
            {
                "Machines": "Machine|Group|Max lot\nM1|Mills|50\nM2|Mills|50",
                "Recipes": "Recipe|Machine|Time\nA|Mills|30",
            },
            "Mills",
            "The machines of Mills are busy for 100%",
        ),
        (
            {
                "Machines": "Machine\nM1\nM2\nM3",
                "Recipes": "Recipe|Machine|Time|Crew\nA|M1|30|2\nB|M2|30|2\nC|M3|30|2",
                "Utilities": "Utility|Capacity\nCrew|2.5",
                "Orders": THREE_DUE,
            },
            "Crew",
            "80% of the supply of Crew is used.",
        ),
        (
            {"Orders": "Order|Product|Quantity|Release\nO1|A|100|70"},
            "none",
            "none is nearly full. Mixer is busy for 30%",
        ),
        ({"Orders": "Order|Product|Quantity|Due\nO1|A|100|10"}, "none", "for other reasons"),
    ],
)
def test_summary_names_the_bottleneck(tables, name, words):
    value, _, meaning = summary_of(**tables)[1]["Bottleneck"]
    assert value == name and words in meaning, meaning


def test_the_bound_has_the_unit_of_its_figure():
    assert summary_of(settings="Time unit|hours")[1]["Bound"][:2] == [30, "h"]


@pytest.mark.parametrize(("bound", "gap"), [(30, 0), (22.5, 25), (22, None), (0, None), (None, None)])
def test_a_bound_is_shown_only_if_the_gap_is_narrow(bound, gap):
    run = replace(summary_of()[0], bounded="makespan", bound=bound)
    rows = {row[0]: row[1] for row in summary_page(run).blocks[0].rows}
    assert (rows.get("Bound"), rows.get("Gap")) == ((None, None) if gap is None else (bound, gap))


def test_a_program_gets_the_bound_that_summary_leaves_out():
    result = result_of(replace(summary_of()[0], bounded="makespan", bound=15)).to_dict()
    assert (result["bounded"], result["bound"], result["gap"]) == ("makespan", 15, 0.5)


@pytest.mark.parametrize(
    ("status", "rule", "words"),
    [
        ("infeasible", "deadline", "misses Deadlines"),
        ("unknown", "", "misses Deadlines"),
        ("infeasible", "tank", "breaks a rule"),
    ],
)
def test_a_plan_that_is_not_for_the_shop_floor_says_so_first(status, rule, words):
    run = replace(summary_of()[0], status=status, problems=[error(Place(), say("Wrong."), say("Mend it."), rule)])
    warning, title = f"This plan {words} and is not for the shop floor: see Problems.", summary_page(run).labels[0]
    assert headline(run).startswith(warning)
    assert (title.area.top, title.text, title.style.colour) == (0, warning, RED)
