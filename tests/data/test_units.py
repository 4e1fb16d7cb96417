"""Thousands, millions and currencies."""

import pandas as pd
import pytest

from tailfit.data import read_claims
from tailfit.errors import DataWarning, InputError

VALUES, FULL = [700.5, 1.1, 6.24, 35], [700_500, 1_100_000, 6_240_000_000, 35_000]


def amounts(columns, **options):
    return read_claims(pd.DataFrame(columns), **options).amounts.tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ["700.5K", "1.1M", "6.24B", "35000"],
        ["$700.5k", "$1.1 million", "$6.24bn", "$35,000"],
        ["700,5 Tsd. €", "1,1 Mio. €", "6,24 Mrd €", "35.000 €"],
        ["700,5 k€", "1,1 M€", "6.240 M€", "35 k€"],
    ],
)
def test_amounts_with_a_multiple_are_exact(cells):
    assert amounts({"Loss": cells}) == FULL


def test_a_multiple_in_the_first_row_or_in_a_header(read):
    assert read("12k\n5\n70\n").amounts.tolist() == [12_000, 5, 70]
    assert read("Date,3M,6M\n2020-01-05,4,5\n2020-03-05,7,8\n", amount="6M").amounts[0] == 5


def test_m_beside_mm_may_be_thousands():
    with pytest.raises(InputError, match="may mean thousands"):
        amounts({"Loss": ["250M", "1.2MM"]})


@pytest.mark.parametrize("name", ["Damage exp", "DAMAGEEXP", "Unit", "Damage units", "Scale"])
@pytest.mark.parametrize(
    "units",
    [
        ["K", "m", "B", "k"],
        ["thousands", "millions", "billions", "thousands"],
        ["USD '000", "USD m", "USD bn", "USD '000"],
    ],
)
def test_a_column_of_units(name, units):
    assert amounts({"Damage": VALUES, name: units}) == FULL
    assert amounts({"Damage": VALUES, name: units}, units=False) == VALUES


def test_a_column_of_factors():
    assert amounts({"Damage": VALUES, "Multiplier": [1000, 10**6, 10**9, 1000]}) == FULL


def test_each_amount_has_its_own_units():
    storm = {"PROPDMG": VALUES, "PROPDMGEXP": [*"KMBK"], "CROPDMG": VALUES, "CROPDMGEXP": [*"KKKK"]}
    assert amounts(storm, amount="PROPDMG") == FULL
    assert amounts(storm, amount="CROPDMG", units="CROPDMGEXP")[1] == 1100


def test_letters_that_may_be_no_units():
    assert amounts({"Loss": VALUES, "Sex": [*"MMMM"], "Class": [*"BMBM"]}) == VALUES
    assert amounts({"Loss": VALUES, "Business unit": [*"ABMC"]}) == VALUES
    with pytest.raises(InputError, match="'Unit' may say"):
        amounts({"Loss": VALUES, "Unit": [*"MBMB"]})
    with pytest.raises(InputError, match=r"'X' may say whether 'Loss'.*--units none"):
        amounts({"Loss": VALUES, "X": [*"KMBK"]})
    assert amounts({"Loss": VALUES, "X": [*"KMBK"]}, units="X") == FULL
    with pytest.raises(InputError, match=r"Row 3 .*'\?'.* no known unit"):
        amounts({"Loss": VALUES, "Loss unit": [*"KMB?"]})


def test_one_unit_for_all_stays_and_is_said():
    frame = pd.DataFrame({"Loss": VALUES, "Unit": "millions"})
    with pytest.warns(DataWarning, match="all amounts are in 'millions'"):
        claims = read_claims(frame)
    assert (claims.amounts.tolist(), claims.unit) == (VALUES, "millions")
    assert read_claims(frame, units="Unit").amounts[1] == 1_100_000


def test_a_limit_needs_its_units_too():
    frame = pd.DataFrame({"Loss": VALUES, "Loss unit": [*"KMBK"], "Limit": [1, 1.1, 9, 1]})
    with pytest.raises(InputError, match="units of 'Limit'"):
        read_claims(frame, limit="Limit")
    claims = read_claims(frame.assign(LimitUnit=[*"MMBM"]), limit="Limit")
    assert claims.censored.tolist() == [False, True, False, False]


@pytest.mark.parametrize("role", ["limit", "floor"])
@pytest.mark.parametrize(
    "columns",
    [
        {"Loss": ["€5", "€7"], "Term": ["$5", "$7"]},
        {"Loss (EUR)": [5, 7], "Term (USD)": [5, 7]},
        {"Loss": [5, 7], "Currency": "EUR", "Term": ["£5", "£7"]},
        {"Loss": [5, 7], "Loss ccy": "EUR", "Term": [5, 7], "Term ccy": "USD"},
    ],
)
def test_a_term_in_another_currency(role, columns):
    term = next(name for name in columns if name.startswith("Term"))
    with pytest.raises(InputError, match=r"'Term.* is in EUR; convert"):
        amounts(columns, **{role: term})


def test_a_term_in_the_same_currency():
    assert amounts({"Loss (USD)": [5, 7], "Term": ["$5", "$7"]}, limit="Term") == [5, 7]
