"""The Python examples of the README and of the manual run as they stand."""

import re
import runpy
import shlex
import tomllib
import warnings
from pathlib import Path

import insurer
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import tailfit as tf
from tailfit.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


EXAMPLES = {
    page.name: code
    for page in PAGES
    if (code := re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
}


SLOW = ("extremes.md", "premiums.md", "backtest.md", "report.md")


@pytest.mark.parametrize(
    "name", [pytest.param(k, marks=[pytest.mark.slow] * (k in SLOW)) for k in EXAMPLES]
)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    claims = tf.load_dataset("danish_fire").to_frame()[:300]
    table = pd.DataFrame({"Date": claims["date"], "Incurred": 1000 * claims["amount"]})
    table.to_excel("claims.xlsx", index=False)
    table.assign(**{"Policy limit": 1e6}).to_csv("claims.csv", index=False)
    for year, own in table.groupby(table["Date"].dt.year):
        own.to_csv(f"claims_{year}.csv", index=False)
    generator = np.random.default_rng(0)
    storms = insurer.with_storms(insurer.losses(generator, 60), generator, [9, 14, 20, 30, 55])
    insurer.valued_yearly(storms, 2017, generator).to_csv("history.csv", index=False)
    # Fewer draws keep this quick.
    monkeypatch.setitem(tf.fit.__kwdefaults__, "draws", 80)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        names = {}
        for code in EXAMPLES[name]:
            exec(code, names)
            pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if not link.startswith("http")]
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert set(re.findall(r"\btf\.(\w+)", text)) <= set(tf.__all__)


def test_every_public_name_is_in_the_reference_once():
    pages = (ROOT / "docs/reference").glob("*.md")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert sorted(re.findall(r"^::: tailfit\.(\w+)$", text, re.M)) == sorted(tf.__all__)
    assert [name for name in tf.__all__ if not getattr(tf, name).__doc__] == []


def test_every_plot_is_in_the_gallery_with_its_picture():
    page = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    shown = re.findall(r"tf\.(plot_\w+)\(.*\n```\s*!\[.*\]\(gallery/\1\.png\)", page)
    assert sorted(shown) == sorted(name for name in tf.__all__ if name.startswith("plot_"))
    sizes = {path.stem: path.stat().st_size for path in (ROOT / "docs/gallery").iterdir()}
    assert set(sizes) == set(shown)
    assert max(sizes.values()) < 50_000


def test_every_page_is_in_the_navigation():
    navigation = tomllib.loads((ROOT / "zensical.toml").read_text(encoding="utf-8"))["project"][
        "nav"
    ]
    patterns = ["docs/**/*.md", "notebooks/*.ipynb", "reports/*/README.md"]
    pages = [path.relative_to(ROOT) for pattern in patterns for path in ROOT.glob(pattern)]
    names = [page.with_suffix(".md").as_posix() for page in pages]
    assert [name for name in names if repr(name) not in repr(navigation)] == []


def test_the_page_of_options_is_current():
    """Run `make reference`, and check in its diff that every released flag is still there."""
    written = runpy.run_path(str(ROOT / "docs/site/options.py"))["options"]()
    assert (ROOT / "docs/options.md").read_text(encoding="utf-8") == written


@pytest.mark.slow
def test_the_commands_of_the_tutorial_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/start.md").read_text(encoding="utf-8").replace("\\\n", "")
    for command in re.findall(r"^tailfit (?!.*claims\.xlsx)(.*)", page, re.M):
        with pytest.raises(SystemExit) as stopped:
            main(shlex.split(command))
        assert not stopped.value.code, command
    assert {path.parent.name for path in tmp_path.glob("*/report.html")} == {"liability", "insurer"}
