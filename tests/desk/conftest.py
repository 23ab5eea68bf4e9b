import shutil

import pytest
from support import ROOT


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """A folder with a user's files in it, as the working folder."""
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "files", tmp_path / "desk")
    monkeypatch.chdir(folder)
    return folder
