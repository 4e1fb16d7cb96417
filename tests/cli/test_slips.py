"""Treaties as people write them, on the command line and in TOML files."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.cli import main
from tailfit.cli._slips import parse
from tailfit.cli.reinsurance import treaties
from tailfit.laws import Layer, QuotaShare, StopLoss

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
FIVE = {"retention": 5e6, "limit": 5e6}
FULL = "5m xs 5m, aad 2.5m, 2 reinstatements at 100%, for 800k"


def read(text, claims=None, key="layer"):
    (treaty,) = treaties({key: [text]}, claims)["reinsurance"]
    return treaty


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        (FULL, {"aggregate_deductible": 2.5e6, "reinstatements": [1, 1], "premium": 8e5}),
        ("£5,000,000 x/s £5,000,000, for £1,500", {"premium": 1500}),
        ("EUR 5 mn in excess of € 5 million", {}),
        ("US$5mxs$0.005bn per risk", {}),
        ("5000k excess of 5m (aggregate deductible of 1m)", {"aggregate_deductible": 1e6}),
        ("5m xs 5m 1m AAD 12m AAL", {"aggregate_deductible": 1e6, "aggregate_limit": 12e6}),
        ("5m xs 5m aad 1m aal 12m", {"aggregate_deductible": 1e6, "aggregate_limit": 12e6}),
        ("5m xs 5m with one free reinstatement", {"reinstatements": [0]}),
        ("5m xs 5m, 1@50%,1@100%", {"reinstatements": [0.5, 1]}),
        ("5m xs 5m, 1 free, 2 @ 100%", {"reinstatements": [0, 1, 1]}),
        ("5m xs 5m, 2 reinstatements at 50% and 100%", {"reinstatements": [0.5, 1]}),
        (
            "5m xs 5m, 2 reinstatements at 50%, 60% placed",
            {"reinstatements": [0.5] * 2, "share": 0.6},
        ),
        ("5m xs 5m, no reinstatements", {"reinstatements": []}),
        ("5m xs 5m, unlimited free reinstatements", {}),
        ("per occurrence, 5m xs 5m", {"per": "event"}),
        ("50% of 5m xs 5m at 16% ROL", {"share": 0.5, "premium": 4e5}),
        ("5m xs 5m, 1@100%, rate on line 10%", {"reinstatements": [1], "premium": 5e5}),
        ("5m xs 5m, loading 40%", {"loading": 0.4}),
    ],
)
def test_a_slip_is_read(text, terms):
    assert read(text) == Layer(**FIVE, **terms)


@pytest.mark.parametrize(
    ("key", "treaty"),
    [
        ("layer", Layer(retention=1500, share=0.125)),
        ("layer", Layer(retention=1e-5, limit=2e15, per="event", reinstatements=[])),
        ("layer", Layer(retention=500, limit=1234.5, reinstatements=[0, 0.5, 1])),
        (
            "layer",
            Layer(**FIVE, reinstatements=[0, 0], aggregate_deductible=2, aggregate_limit=12e6),
        ),
        ("stop_loss", StopLoss(retention=9000, limit=3000, share=0.9)),
        ("quota_share", QuotaShare(0.325)),
    ],
)
def test_a_treaty_reads_its_own_words(key, treaty):
    assert read(str(treaty), key=key) == treaty


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5m xs 5m, indexed, for 1m", "'indexed' is not understood"),
        ("5m xs 5m, aad 1m, aad 2m", "'aad 2m' repeats or contradicts 'aad 1m'"),
        ("5m xs 5m, no reinstatements, 1@100%", "repeats or contradicts"),
        ("5m xs 5m, 1 free reinstatement, 1 free reinstatement", "repeats"),
        ("5m xs 5m, 2 reinstatements", "'2 reinstatements' is not understood; give their number"),
        ("5m xs 5m, unlimited reinstatements at 100%", "give their number and price"),
        ("5m xs 5m, 3 reinstatements at 50% and 100%", "has 2 prices"),
        ("5m xs 5m for 1m, 10% rol", "both set the price"),
        ("5m xs 5m for 10%", "'for 10%' is not understood"),
        ("unlimited xs 5m, 10% rol", "no rate on line"),
        ("2,5m xs 5m", "'2,5m' can be read in more than one way"),
        ("1,500m xs 5m", "more than one way"),
        ("1.500.000 xs 500", "more than one way"),
        ("5 xs 5,2 reinstatements at 100%", "'5,2' can be read"),
        ("5 xs 5m", "'5' has no suffix"),
        ("5m xs 5m for 0.8", "'0.8' has no suffix"),
        ("£5m xs €5m", "in GBP, and also in EUR"),
        ("aad 5m", "no limit and retention"),
        ("", "no limit and retention"),
        ("5m xs 5m, 1@100%, aal 20m", "contradicts the aggregate limit"),
        ("Motor: 5m xs 5m", "fitted as one line"),
    ],
)
def test_what_is_unclear_is_named(text, message):
    with pytest.raises(tf.InputError, match=message):
        read(text)


def test_suffixes_follow_the_unit_of_the_claims(capsys):
    danish = tf.load_dataset("danish_fire")
    terms = {"aggregate_deductible": 2.5, "reinstatements": [1, 1], "premium": 0.8}
    assert read(FULL, danish) == Layer(retention=5, limit=5, **terms)
    assert " ".join(capsys.readouterr().err.split()).endswith(
        "a layer that pays up to 5 in excess of 5 of each claim; an annual aggregate deductible of "
        "2.5; 2 reinstatements at 100% of the premium; 100% placed; a premium of 0.8 a year. "
        "Amounts are in million DKK at 1985 prices."
    )
    with pytest.raises(tf.InputError, match="the claims are in DKK"):
        read("$5m xs $5m", danish)
    unknown = tf.Claims(danish.amounts, duration=11)
    with pytest.raises(tf.InputError, match=r"starts at 5,000,000.*unit is not known"):
        read(FULL, unknown)
    assert read("5e6 xs 5e6", unknown) == Layer(**FIVE)
    assert "AssumptionWarning" in capsys.readouterr().err
    assert read(FULL, tf.Claims(1e6 * danish.amounts, duration=11)).retention == 5e6


def test_the_order_is_claims_events_quota_share_and_stop_loss():
    options = {"stop_loss": ["300 xs 900 for 12"], "quota_share": ["0.2", "30%, commission 5%"]}
    found = treaties(options | {"layer": ["50 xs 20 per event", "5 xs 5; 10 xs 10"]})
    assert found["reinsurance"] == (
        Layer(retention=5, limit=5),
        Layer(retention=10, limit=10),
        Layer(retention=20, limit=50, per="event"),
        QuotaShare(0.3, commission=0.05),
        StopLoss(retention=900, limit=300, premium=12),
    )


class Reached(Exception):
    pass


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The arguments with which a TOML file of a backtest by segment would start to fit."""
    amounts = np.random.default_rng(0).lognormal(2, 1, 200).round(2)
    book = {"year": np.arange(200) % 5 + 2010, "line": ["Motor", "Fire"] * 100, "amount": amounts}
    pd.DataFrame(book).to_csv(tmp_path / "claims.csv", index=False)

    def stop(claims, **options):
        raise Reached(options)

    def run(text):
        start = 'command = "backtest"\nsource = "claims.csv"\nby = "line"\n'
        (tmp_path / "run.toml").write_text(start + text)
        with pytest.raises((Reached, SystemExit)) as caught:
            main(["run", str(tmp_path / "run.toml")])
        return caught.value.args[0]

    monkeypatch.setattr(tf, "backtest", stop)
    return run


def test_a_programme_by_segment_and_a_matrix(run, tmp_path, capsys):
    (tmp_path / "matrix.csv").write_text(";Fire;Motor\nMotor;0,25;1\nFire;1;\n")
    options = run(
        'correlation = "matrix.csv"\nlayer = "unlimited xs 90"\n'
        '[programme.motor]\nlayer = ["5 xs 5, 1@100%"]\nquota_share = 0.2\n'
        '[programme.Fire]\nquota-share = "30%"\nstop_loss = "100 xs 300"\n'
    )
    top = Layer(retention=90)
    assert options["reinsurance"] == {
        "Motor": (top, Layer(retention=5, limit=5, reinstatements=[1]), QuotaShare(0.2)),
        "Fire": (top, QuotaShare(0.3), StopLoss(retention=300, limit=100)),
    }
    names = ["Motor", "Fire"]
    assert options["correlation"].equals(pd.DataFrame([[1, 0.25], [0.25, 1]], names, names))
    assert "for 'Motor' is read as" in capsys.readouterr().err
    assert run("correlation = 0")["correlation"] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('layer = "Moter: 5 xs 5"', "no segment 'Moter'"),
        ('[programme.Fire]\nlayers = "5 xs 5"', "did you mean 'layer'"),
        ('[programme]\nlayer = "5 xs 5"', "a table for each segment"),
        ('[programme.Fire]\nlayer = ["5 xs 5", "5 xs 7"]', "'Fire': 5 xs 7 overlaps"),
        ('correlation = "high"', "a number such as 0.25"),
        ('correlation = "claims.csv"', "do not name the same segments"),
    ],
)
def test_a_fault_is_found_before_the_fit(run, capsys, text, message):
    assert run(text) == 2
    assert message in capsys.readouterr().err


def test_a_word_between_two_fractions_names_the_second():
    for word in "commission", "loading":
        for text in f"30% {word} 25%", f"30% {word} 0.25", f"25% {word}, 30%":
            assert parse("--quota-share", text, "quota share").terms == {"share": 0.3, word: 0.25}
    with pytest.raises(tf.InputError, match="of"):
        parse("--layer", "2 reinstatements at 50% and 100% of premium 8, 5 xs 5", "layer")
