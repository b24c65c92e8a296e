import pytest

from simfront.cli import main


@pytest.fixture
def simfront(capfd, tmp_path, monkeypatch):
    """Runs a command in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(*arguments, status=0):
        with pytest.raises(SystemExit) as exit:
            main(arguments)
        output = capfd.readouterr()
        assert exit.value.code == status, output.err + output.out
        return output

    return call
