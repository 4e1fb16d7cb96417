"""Saving loses nothing of the user's, keeps nothing stale, and is all or nothing."""

import errno
import hashlib
import os
import signal
import stat
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tailfit import _staging
from tailfit._files import rescuing, write_file, write_folder
from tailfit.errors import InputError, TailfitWarning

REPORT = ["fit.nc", "report.html", "report.xlsx", "tables/capital.csv", "tables/warnings.csv"]
BACKTEST = ["report.html", "report.xlsx", "tables/backtest.csv", "tables/warnings.csv"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and signals")


def save(folder, names, content, kind="report", **options):
    """Return the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_folder(folder, kind, dict.fromkeys(names, content), **options)
    return [str(each.message) for each in caught]


def held(folder, listing=False):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and (listing or path.name != ".tailfit-files")
    }


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_only_unedited_files_of_the_earlier_call_are_removed(tmp_path):
    save(tmp_path, ["fit.nc", "tables/a.csv", "tables/b.csv"], b"old")
    (tmp_path / "tables/b.csv").write_text("edited")
    (tmp_path / "tables/mine.csv").write_text("old")
    assert save(tmp_path, ["fits/001.nc"], b"new") == []
    assert set(held(tmp_path)) == {"fits/001.nc", "tables/b.csv", "tables/mine.csv"}


def test_an_input_is_never_removed(tmp_path):
    save(tmp_path, ["fit.nc", "year_losses.csv"], b"old")
    save(tmp_path, ["fit.nc"], b"new", inputs=[tmp_path / "year_losses.csv"])
    assert held(tmp_path) == {"fit.nc": b"new", "year_losses.csv": b"old"}


def test_own_and_edited_files_are_kept_each_under_a_name_of_its_own(tmp_path):
    (book := tmp_path / "report.xlsx").write_bytes(b"mine")
    (said,) = save(tmp_path, [book.name], b"first")
    assert str(tmp_path / "report.kept-1.xlsx") in said
    book.write_bytes(b"edited")
    (said,) = save(tmp_path, [book.name], b"second")
    assert "had been changed" in said
    assert save(tmp_path, [book.name], b"third") == []
    assert held(tmp_path) == {
        "report.kept-1.xlsx": b"mine",
        "report.kept-2.xlsx": b"edited",
        "report.xlsx": b"third",
    }


@pytest.mark.parametrize("released", [False, True])
def test_another_kind_of_output_takes_nothing_away(tmp_path, released):
    save(tmp_path, REPORT, b"report")
    if released:
        digest = hashlib.sha256(b"report").hexdigest()
        (tmp_path / ".tailfit-files").write_text("".join(f"{digest}  {k}\n" for k in REPORT))
    assert save(tmp_path, ["capital.csv"], b"table", "report tables") == []
    assert len(save(tmp_path, BACKTEST, b"backtest", "backtest")) == 3
    kept = ["report.kept-1.html", "report.kept-1.xlsx", "tables/warnings.kept-1.csv"]
    assert held(tmp_path) == {
        **dict.fromkeys(["fit.nc", "tables/capital.csv", *kept], b"report"),
        **dict.fromkeys(BACKTEST, b"backtest"),
        "capital.csv": b"table",
    }
    # The fit is still known as the report's own.
    assert not [each for each in save(tmp_path, REPORT, b"again") if "fit.nc" in each]


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("report", REPORT),
        ("report", ["report.html", "fits/001.nc"]),
        ("backtest", BACKTEST),
        ("report tables", ["capital.csv", "warnings.csv"]),
        ("backtest tables", ["backtest.csv", "warnings.csv"]),
    ],
)
def test_a_folder_of_the_first_release_is_replaced_by_its_own_kind(tmp_path, kind, names):
    save(tmp_path, names, b"old")
    digest = hashlib.sha256(b"old").hexdigest()
    (tmp_path / ".tailfit-files").write_text("".join(f"{digest}  {k}\n" for k in names))
    assert save(tmp_path, names[1:], b"new", kind) == []
    assert held(tmp_path) == dict.fromkeys(names[1:], b"new")


def test_single_files_leave_each_other_alone(tmp_path):
    for content in (b"old", b"new"):
        for name in ("a.nc", "år 2.nc"):
            write_file(tmp_path / name, "fit", content)
    assert held(tmp_path) == {"a.nc": b"new", "år 2.nc": b"new"}


def test_the_same_content_needs_no_copy_and_stays_the_first_writers(tmp_path):
    for content in (b"old", b"new"):
        assert save(tmp_path, ["fit.nc"], content) == []
        write_file(tmp_path / "fit.nc", "fit", content)
    assert held(tmp_path) == {"fit.nc": b"new"}


@posix
def test_those_who_save_to_one_folder_at_once_forget_no_file(tmp_path):
    paths = [tmp_path / f"{k}.nc" for k in range(12)]
    for content in (b"old", b"new"):
        with ThreadPoolExecutor(6) as pool:
            list(pool.map(write_file, paths, ["fit"] * 12, [content] * 12))
    assert held(tmp_path) == {path.name: b"new" for path in paths}


@pytest.mark.parametrize("text", ["", "[1]", '{"fit.nc": 3}', '{"fit.nc": {"a": 1}}', "\xff{"])
def test_a_damaged_listing_loses_nothing(tmp_path, text):
    save(tmp_path, ["fit.nc"], b"old")
    (tmp_path / ".tailfit-files").write_text(text, "latin-1")
    assert len(save(tmp_path, ["fit.nc"], b"new")) == 1
    assert held(tmp_path) == {"fit.nc": b"new", "fit.kept-1.nc": b"old"}


@pytest.mark.parametrize("form", ["{1}  {0}\n", '{{"{0}": {{"kind": "report", "sha256": "{1}"}}}}'])
def test_a_listing_cannot_reach_outside_its_folder(tmp_path, form):
    (mine := tmp_path / "mine.nc").write_bytes(b"mine")
    save(out := tmp_path / "out", ["fit.nc"], b"")
    for name in ("../mine.nc", mine.as_posix()):
        (out / ".tailfit-files").write_text(form.format(name, hashlib.sha256(b"mine").hexdigest()))
        save(out, ["fit.nc"], b"")
    assert mine.exists()


@posix
@pytest.mark.parametrize("wanted", [0o600, 0o640, 0o400, 0o664])
@pytest.mark.parametrize("edited", [False, True])
def test_a_file_keeps_its_mode_and_no_draft_is_looser(tmp_path, monkeypatch, wanted, edited):
    save(tmp_path, ["fit.nc"], b"old")
    (tmp_path / "fit.nc").write_bytes(b"edited" if edited else b"old")
    (tmp_path / "fit.nc").chmod(wanted)
    drafts = []
    monkeypatch.setattr(os, "fsync", lambda handle: drafts.append(os.fstat(handle).st_mode))
    save(tmp_path, ["fit.nc"], b"new")
    assert stat.S_IMODE(drafts[0]) & ~wanted == 0
    assert [mode(path) for path in tmp_path.glob("*.nc")] == [wanted] * (1 + edited)


@posix
def test_a_link_is_kept_and_what_it_points_to_is_untouched(tmp_path):
    (mine := tmp_path / "mine.nc").write_bytes(b"mine")
    mine.chmod(0o600)
    (real := tmp_path / "real").mkdir()
    (out := tmp_path / "out").symlink_to(real)
    (out / "fit.nc").symlink_to(mine)
    (out / "report.html").symlink_to("nowhere")
    assert len(save(out, ["fit.nc", "report.html"], b"new")) == 2
    assert (out.is_symlink(), mine.read_bytes()) == (True, b"mine")
    assert ((real / "fit.nc").read_bytes(), mode(real / "fit.nc")) == (b"new", 0o600)
    assert (real / "fit.kept-1.nc").readlink() == mine
    assert (real / "report.kept-1.html").readlink() == Path("nowhere")


@posix
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="ordinary file"):
        write_file(tmp_path / "pipe", "fit", b"")
    assert (tmp_path / "pipe").is_fifo()


@pytest.fixture(params=["hard links", "no hard links"])
def used(request, tmp_path, monkeypatch):
    """A report with an edited file, one that will be stale, and one that will be missing."""
    if request.param == "no hard links":
        monkeypatch.setattr(_staging, "_linked", lambda *_: False)
    save(out := tmp_path / "out", [*REPORT[1:], "tables/stale.csv"], b"old")
    (out / "report.html").write_bytes(b"edited")
    return out


@pytest.mark.parametrize("locked", [*REPORT[1:], "tables/stale.csv"])
def test_a_locked_file_leaves_the_folder_as_it_was(used, monkeypatch, locked):
    before = held(used, listing=True)

    def refusing(move):
        def moved(source, target):
            if used / locked in (Path(source), Path(target)):
                raise PermissionError(errno.EACCES, "It is being used by another process")
            move(source, target)

        return moved

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    with pytest.raises(InputError, match=rf"{Path(locked).name} could not be replaced.*close"):
        save(used, REPORT, b"new")
    assert held(used, listing=True) == before


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("turn", range(len(REPORT)))
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_changes_nothing(used, monkeypatch, step, turn, failure):
    before, usual, turns = held(used, listing=True), getattr(os, step), iter(range(99))

    def failing(*arguments):
        usual(*arguments)
        if next(turns) == turn:
            raise failure

    monkeypatch.setattr(os, step, failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        save(used, REPORT, b"new")
    assert held(used, listing=True) == before


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_folder(tmp_path / "a/b", "report", {"tables/a.csv": b"", "b.csv": lambda: 1 / 0})
    assert not list(tmp_path.iterdir())


@posix
def test_ctrl_c_waits_until_all_files_are_in_place_and_the_user_is_told(used, monkeypatch):
    replace = os.replace

    def interrupted(*paths):
        signal.raise_signal(signal.SIGINT)
        replace(*paths)

    monkeypatch.setattr(os, "replace", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.warns(TailfitWarning, match="kept as"), pytest.raises(KeyboardInterrupt):
            write_folder(used, "report", dict.fromkeys(REPORT, b"new"))
    finally:
        signal.signal(signal.SIGINT, usual)
    assert held(used) == dict.fromkeys(REPORT, b"new") | {"report.kept-1.html": b"edited"}


def test_the_drafts_of_a_killed_process_go_after_a_day(tmp_path, monkeypatch):
    (draft := tmp_path / ".tailfit-0123456789ab.part").touch()
    save(tmp_path, ["fit.nc"], b"")
    assert draft.exists()
    monkeypatch.setattr(_staging, "_ABANDONED", -1)
    save(tmp_path, ["fit.nc"], b"")
    assert not draft.exists()


@posix
def test_a_fit_that_finds_no_room_beside_its_target_is_kept_elsewhere(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    target = tmp_path / "file" / "fit.nc"
    with pytest.raises(InputError) as refused, rescuing(target, {"fit.nc": b"fit"}):
        write_file(target, "fit", b"fit")
    kept = Path(str(refused.value).partition("is kept as ")[2])
    assert (kept.read_bytes(), mode(kept.parent), kept.parents[1]) == (b"fit", 0o700, temporary)
