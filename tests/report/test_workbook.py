import hashlib
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailfit as tf
from tailfit._files import csv
from tailfit.report import _sheets
from tailfit.report._words import capital_rows


@pytest.fixture(scope="module")
def folder(full_report, tmp_path_factory):
    full_report.save(folder := tmp_path_factory.mktemp("report"))
    return folder


def test_every_table_is_a_sheet_of_real_numbers(full_report, folder):
    sheets = pd.read_excel(folder / "report.xlsx", sheet_name=None)
    assert list(sheets) == ["Summary", *full_report.tables]
    for name, table in full_report.tables.items():
        numbers = table.select_dtypes("number")
        read = sheets[name][numbers.columns].replace({"infinite": np.inf}).astype(float)
        np.testing.assert_allclose(read, numbers, rtol=1e-14)
    sheet = openpyxl.load_workbook(folder / "report.xlsx")["ruin_probability"]
    assert (sheet["A2"].number_format, sheet["D2"].number_format[-1]) == ("#,##0", "%")


def test_no_cell_is_a_formula(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b"}
    assert book["assumptions"]["C2"].value.startswith("=1+1<script>")


def test_control_characters_and_formulas_in_headers_are_harmless(tmp_path):
    table = pd.DataFrame({"=A1": ["a\x00\x1bb", " @x", "#N/A"]})
    summary = _sheets.Summary("=1", ["+1"], table, [])
    (tmp_path / "a.xlsx").write_bytes(_sheets.workbook(summary, {"t": table}))
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["t"]["A"]
    assert [cell.value for cell in cells] == ["=A1", "a\ufffd\ufffdb", " @x", "#N/A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert csv(table).decode().splitlines()[::2] == ["'=A1", "' @x"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="NOT TESTED: no LibreOffice on the PATH")
def test_libreoffice_shows_the_figures_of_the_page(full_report, folder, tmp_path):
    command = ["soffice", f"-env:UserInstallation={tmp_path.as_uri()}/profile", "--headless"]
    command += ["--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true"]
    subprocess.run(
        [*command, "--outdir", tmp_path, folder / "report.xlsx"], check=True, timeout=300
    )
    shown = pd.read_csv(tmp_path / "report.csv", header=None, dtype=str, index_col=0)
    tables = full_report.tables
    for name, *figures in capital_rows(tables["capital"], tables["capital_errors"])[1:]:
        assert list(shown.loc[name]) == [*figures[:2], *figures[2].split(" to "), figures[3]]


def test_the_same_report_gives_the_same_bytes(full_report, folder, tmp_path):
    full_report.to_excel(tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == (folder / "report.xlsx").read_bytes()


def test_an_earlier_table_is_removed_but_a_users_file_stays(full_report, tmp_path, monkeypatch):
    full_report.to_csv(tmp_path)
    (tmp_path / "mine.csv").write_text("a")
    fewer = {name: table for name, table in full_report.tables.items() if name != "benchmark"}
    monkeypatch.setattr(full_report, "tables", fewer)
    full_report.to_csv(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.csv")} == {"mine", *fewer}


def test_the_benchmark_is_three_sigma_times_the_premium(full_report):
    assert full_report.tables["benchmark"]["benchmark"].item() == pytest.approx(
        0.24 * full_report.fit.premium
    )
    assert "= 207,000,000." in full_report.to_html()
    with pytest.raises(tf.InputError, match=r"give 0\.08 for 8%"):
        full_report.fit.report(solvency_sigma=8)


def test_the_hashes_identify_the_file_and_the_claims(tmp_path):
    from tailfit.report.sections._assumptions import hashes

    found = []
    for k, text in enumerate(["loss\n1.5\n2\n", "Loss\r\n2.0\r\n1.50\r\n", "loss\n1.5\n2.01\n"]):
        (path := tmp_path / f"{k}.csv").write_bytes(text.encode())
        file, claims = dict(hashes(tf.read_claims(path, duration=1))).values()
        assert file == hashlib.sha256(text.encode()).hexdigest()
        found.append(claims)
    assert found[0] == found[1] != found[2]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_another_encoding_can_be_reported(tmp_path):
    (path := tmp_path / "sch\udce4den.csv").write_text("loss\n1\n2\n")
    assert tf.read_claims(path, duration=1).source == "sch?den.csv"


def test_notebook_views_escape_users_text(full_report):
    assert "<script" not in full_report._repr_html_() + full_report.fit._repr_html_()
    assert full_report._repr_html_().startswith("<iframe")
    assert "Claims a year" in full_report.fit._repr_html_()
