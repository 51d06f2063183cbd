import os

import pytest

from tests.excel import desk
from tests.support.books import save
from xlplan.excel import worker_process


@pytest.fixture(scope="session")
def office(soffice):
    if not desk.has_uno():
        (pytest.fail if os.environ.get("XLPLAN_NO_SKIPS") else pytest.skip)("python3-uno is not installed")
    with desk.running_office(soffice) as application:
        yield application


@pytest.fixture
def excel(office, monkeypatch):
    paths = [str(desk.HERE / "windows"), *filter(None, [os.environ.get("PYTHONPATH")])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
    yield office
    office.busy = False
    worker_process.stop_file().touch()
    desk.finish()
    office.reset()


@pytest.fixture
def opened(excel, tmp_path):
    return lambda sheets, name="plant.xlsx": excel.Workbooks.Open(str(save(tmp_path / name, sheets)))
