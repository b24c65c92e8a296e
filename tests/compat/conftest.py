import shutil
import sys
from pathlib import Path

import pytest

from simfront.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with files that are written for PyMOSO."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(__file__).with_name("files"), tmp_path, ignore=ignored, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # The tester adds its folder.
    return tmp_path


@pytest.fixture
def simfront(folder, capfd):
    """Runs a command line in this process."""

    def call(line, status=0):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        output = capfd.readouterr()
        assert exit.value.code == status, output.err + output.out
        return output

    return call
