"""A folder that is written again keeps nothing stale, and loses nothing of the user's."""

import hashlib

from tailfit._files import replace_folder


def names(folder):
    found = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name for name in found if not name.startswith(".")}


def test_only_unedited_files_of_the_earlier_call_are_removed(tmp_path):
    replace_folder(tmp_path, dict.fromkeys(["fit.nc", "tables/a.csv", "tables/b.csv"], b"old"))
    (tmp_path / "tables/b.csv").write_text("edited")
    (tmp_path / "tables/mine.csv").write_text("old")
    replace_folder(tmp_path, {"fits/001.nc": b"new"})
    assert names(tmp_path) == {"fits/001.nc", "tables/b.csv", "tables/mine.csv"}


def test_a_listing_cannot_reach_outside_its_folder(tmp_path):
    (mine := tmp_path / "mine.nc").write_bytes(b"mine")
    replace_folder(out := tmp_path / "out", {"fit.nc": b""})
    digest = hashlib.sha256(b"mine").hexdigest()
    (out / ".tailfit-files").write_text(f"{digest}  ../mine.nc\n{digest}  {mine}\n")
    replace_folder(out, {"fit.nc": b""})
    assert mine.exists()
