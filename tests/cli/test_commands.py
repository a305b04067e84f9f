"""What the command says when it is given the wrong arguments, or cannot write."""

import errno

import pytest

from bycatch.cli import main


@pytest.mark.parametrize(
    "arguments",
    [[], ["--trip", "5"], ["7", "--trip", "5"], ["7", "--station", "1"], ["7", "--event", "8"]],
)
def test_trace_ignores_none_of_its_arguments(arguments, capsys):
    assert main(["trace", *arguments]) == 1
    assert capsys.readouterr().err.startswith("Give one of: ")


def test_an_error_that_names_no_file_is_given_alone(tmp_path, monkeypatch, capsys):
    def fill_the_disk(folder):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("bycatch.cli.init.project.create_project", fill_the_disk)
    assert main(["init", str(tmp_path)]) == 1
    assert capsys.readouterr().err == "No space left on device.\n"
