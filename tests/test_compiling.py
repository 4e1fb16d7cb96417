"""Compiled code is kept between processes, and never outlives a source that it holds."""

import os
import subprocess
import sys

import pytest

FILES = {
    "rates": "RATE = 2.0\n",
    "fees": "FEE = 100.0\n",
    "parts": "from book.rates import RATE\nfrom tailfit._compiling import inner\n"
    "@inner\ndef part(x):\n    return RATE * x\n",
    "signs": "from numba.extending import intrinsic\n@intrinsic\ndef signed(_, x):\n"
    "    return x(x), lambda context, builder, signature, values: values[0]\n",
    "whole": "from book import fees\nfrom book.parts import part\nfrom book.signs import signed\n"
    "from tailfit._compiling import compiled\n"
    "@compiled\ndef whole(x):\n    return signed(part(x)) + fees.FEE\n",
}
SCRIPT = "from book.whole import whole; print(whole(5.0), len(whole.stats.cache_hits))"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "book").mkdir()
    for name, text in FILES.items():
        (tmp_path / "book" / f"{name}.py").write_text(text)

    def run(cache=tmp_path / "cache", first=""):
        env = os.environ | {"TAILFIT_CACHE": str(cache)}
        command = [sys.executable, "-B", "-c", first + SCRIPT]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split(), done.stderr

    return run


def test_a_change_in_any_source_is_compiled(run, tmp_path):
    assert run() == (["110.0", "0"], "")
    assert run() == (["110.0", "1"], "")
    for name, old, new, value in [
        ("rates", "2.0", "3.0", "115.0"),
        ("parts", "RATE * x", "RATE + x", "108.0"),
        ("fees", "100.0", "200.0", "208.0"),
        ("signs", "values[0]", "builder.fneg(values[0])", "192.0"),
    ]:
        (tmp_path / "book" / f"{name}.py").write_text(FILES[name].replace(old, new))
        assert run() == ([value, "0"], "")
    assert len(list(tmp_path.rglob("*.nbi"))) == 1


def test_with_nowhere_to_write_it_runs_uncached_with_a_note(run, tmp_path):
    (tmp_path / "file").touch()
    printed, note = run(tmp_path / "file" / "cache")
    assert printed == ["110.0", "0"]
    assert "cannot write to" in note
    assert "TAILFIT_CACHE" in note
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_cache_that_fills_up_costs_only_a_note(run):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
    printed, note = run(first=full)
    assert (printed, note.count("TAILFIT_CACHE")) == (["110.0", "0"], 1)
    assert run() == (["110.0", "0"], "")
