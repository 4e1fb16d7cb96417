"""Every writer, from Python and from the command line, keeps what is not its own."""

import errno
import os
import re
import shutil
from pathlib import Path

import openpyxl.worksheet._writer
import pytest

import tailfit as tf
from tailfit.cli import main
from tailfit.report import _page

SAVED = Path(__file__).parents[1] / "released" / "steady.nc"
MINE = b"the user's own"


@pytest.fixture(scope="module")
def made():
    return tf.load(SAVED).report()


@pytest.fixture
def report(made, monkeypatch):
    """Sampling, solving and drawing are not what is tested here."""
    monkeypatch.setattr(tf, "fit", lambda *_, **__: made.fit)
    monkeypatch.setattr(tf.Fit, "report", lambda *_, **__: made)
    monkeypatch.setattr(_page, "image", lambda _: "")
    return made


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(each) for each in arguments])
    return ended.value.code, capsys.readouterr().err


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("fit.nc", lambda report, path: report.fit.save(path)),
        ("page.html", lambda report, path: report.to_html(path)),
        ("book.xlsx", lambda report, path: report.to_excel(path)),
        ("capital.csv", lambda report, path: report.to_csv(path.parent)),
        ("report.xlsx", lambda report, path: report.save(path.parent)),
    ],
)
def test_each_method_keeps_the_users_file_and_warns(report, tmp_path, name, write):
    (path := tmp_path / name).write_bytes(MINE)
    with pytest.warns(tf.TailfitWarning, match="is kept as") as caught:
        write(report, path)
    assert [each.message.notice.code for each in caught] == ["files.kept"]
    assert path.with_stem(f"{path.stem}.kept-1").read_bytes() == MINE != path.read_bytes()


def test_tables_written_into_a_reports_folder_take_nothing_away(report, tmp_path):
    report.save(tmp_path)
    before = contents(tmp_path)
    del before[tmp_path / ".tailfit-files"]
    report.to_csv(tmp_path)
    assert before.items() < contents(tmp_path).items()


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("fit.nc", "fit danish_fire --out fit.nc"),
        ("years.csv", "simulate saved.nc --years 10 --out years.csv"),
        ("year_losses.csv", "report danish_fire --out . --simulate 10"),
        ("report.html", "run job.toml"),
    ],
)
def test_each_command_keeps_the_users_file_says_so_and_succeeds(
    report, tmp_path, monkeypatch, capsys, name, command
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAVED, "saved.nc")
    Path("job.toml").write_text('source = "danish_fire"\nout = "."')
    (path := Path(name)).write_bytes(MINE)
    code, err = run(capsys, *command.split())
    kept = path.with_stem(f"{path.stem}.kept-1")
    assert (code, f"is kept as {kept};" in err) == (0, True)
    assert kept.read_bytes() == MINE != path.read_bytes()


@pytest.mark.parametrize(
    ("command", "target", "failure", "status"),
    [
        ("report", "", PermissionError(errno.EACCES, "It is in use"), 2),
        ("report", "", KeyboardInterrupt(), 130),
        ("fit", "fit.nc", OSError(errno.EROFS, "Read-only file system"), 2),
    ],
)
def test_a_failed_save_changes_nothing_and_says_where_the_fit_is(
    report, tmp_path, monkeypatch, capsys, command, target, failure, status
):
    monkeypatch.setattr(type(report), "_workbook", lambda _: b"")
    report.save(out := tmp_path / "out")
    (out / "tables/capital.csv").write_bytes(MINE)
    before, replace = contents(out), os.replace

    def refusing(source, place):
        if Path(place) == out / (target or "report.xlsx"):
            raise failure
        replace(source, place)

    monkeypatch.setattr(os, "replace", refusing)
    code, err = run(capsys, command, "danish_fire", "--out", out / target)
    path = Path(re.search("The finished fit is kept as (.*)", err)[1])
    kept = tf.load(path)
    path.unlink()
    assert (code, contents(out)) == (status, before)
    assert kept.summary().equals(report.fit.summary())


def test_a_full_temporary_folder_is_named_and_the_fit_is_kept(report, tmp_path, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(openpyxl.worksheet._writer, "create_temporary_file", full)
    with pytest.raises(tf.InputError, match=r"workbook.*temporary folder.*TMPDIR"):
        report.to_excel(tmp_path / "book.xlsx")
    with pytest.raises(tf.InputError, match=r"TMPDIR.*fit is kept as"):
        report.save(tmp_path / "out")
    assert [path.name for path in contents(tmp_path)] == ["fit.nc"]
