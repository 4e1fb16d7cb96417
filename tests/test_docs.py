"""The Python examples of the README and of the manual run as they stand."""

import re
import runpy
import warnings
from pathlib import Path

import insurer
import numpy as np
import pandas as pd
import pytest

import tailfit as tf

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
    generator = np.random.default_rng(0)
    storms = insurer.with_storms(insurer.losses(generator, 60), generator, [9, 14, 20, 30, 55])
    insurer.valued_yearly(storms, 2017, generator).to_csv("history.csv", index=False)
    # Fewer draws keep this quick.
    monkeypatch.setitem(tf.fit.__kwdefaults__, "draws", 80)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        exec("\n".join(EXAMPLES[name]), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if not link.startswith("http")]
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert set(re.findall(r"\btf\.(\w+)", text)) <= set(tf.__all__)


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(tf.__all__) <= set(re.findall(r"^\| `(\w+)", reference, re.M))
    assert [name for name in tf.__all__ if not getattr(tf, name).__doc__] == []


@pytest.mark.parametrize(("page", "writer"), [("api.md", "names"), ("options.md", "options")])
def test_the_reference_is_current(page, writer):
    """Run `make reference`, and check in its diff that every released call still works."""
    written = runpy.run_path(str(ROOT / "docs/reference.py"))[writer]()
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == written
