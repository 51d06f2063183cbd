import os
import shutil

import pytest
from hypothesis import settings

from xlplan.solvers.warm_up import compile_kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    # Once, before the workers start, so that they all load it from disk.
    if not hasattr(session.config, "workerinput"):
        compile_kernels(lambda: print("Compiling the annealer"), published=True, just_in_time=True)


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XLPLAN_HOME", str(tmp_path / "xlplan-home"))


@pytest.fixture(scope="session")
def soffice():
    path = shutil.which("soffice")
    if path is None:
        (pytest.fail if os.environ.get("XLPLAN_NO_SKIPS") else pytest.skip)("LibreOffice is not installed")
    return path
