"""Every message has its Portuguese and its Spanish, with the same fields."""

import ast
import pickle
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

import xlplan
from xlplan.i18n.catalogue import catalogue
from xlplan.i18n.language import TRANSLATIONS, speaking
from xlplan.i18n.text import amount, listing, retold, say, sentences
from xlplan.model.plant import Product

each_language = pytest.mark.parametrize("language", TRANSLATIONS)


def fields(template):
    return {field for _, field, _, _ in Formatter().parse(template) if field}


@cache
def calls():
    """Lists each template that `say` or `phrase` is given, with its call and where that stands."""
    found = []
    for path in sorted(Path(xlplan.__file__).parent.rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("say", "phrase"):
                given = call.args[0]
                choices = [given.body, given.orelse] if isinstance(given, ast.IfExp) else [given]
                found += [(getattr(choice, "value", None), call, f"{path.name}:{call.lineno}") for choice in choices]
    return found


def test_every_template_is_a_literal_whose_fields_are_given():
    assert len(calls()) > 800
    assert [where for template, _, where in calls() if not isinstance(template, str)] == []
    for template, call, where in calls():
        given = {keyword.arg for keyword in call.keywords}
        assert call.func.id == "phrase" or None in given or fields(template) <= given, where


@each_language
def test_every_template_is_translated_and_no_translation_is_left_over(language):
    entries, said = [entry for entry in catalogue(language) if entry.id], {template for template, *_ in calls()}
    assert said - {entry.id for entry in entries if not entry.context} == set()
    assert {entry.id for entry in entries if "word" not in entry.flags} - said == set()
    assert [entry.id for entry in entries if not entry.string or fields(entry.string) != fields(entry.id)] == []


def test_both_languages_have_the_same_words():
    portuguese, spanish = ({(entry.id, entry.context) for entry in catalogue(each)} for each in TRANSLATIONS)
    assert portuguese == spanish


def test_a_text_reads_as_english_and_is_put_into_a_language_last():
    goods = say("{quantity} of {product}", quantity=amount(1500.5), product=Product("Salt and {pepper}", 1))
    text = pickle.loads(pickle.dumps(sentences(listing([goods, "Due"]), None)))
    assert text == "1,500.5 of Salt and {pepper} from step 1 and Due"
    with speaking("pt"):
        assert retold(text) == "1.500,5 de Salt and {pepper} da etapa 1 e Due"
