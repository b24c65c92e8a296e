import tempfile

import pytest

from simfront.cli import main


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Work in a folder of the test's own, and make the calls' folders in one that it can see."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def simfront(capfd, monkeypatch):
    """Runs a command in this process."""
    monkeypatch.setenv("COLUMNS", "200")

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as exit:
            main(arguments)
        output = capfd.readouterr()
        assert exit.value.code == status, output.err + output.out
        return output

    return call
