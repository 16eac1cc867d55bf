"""The scripts in tools/scripts, run as from a shell."""

import gzip
import runpy
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_predict

import navereg
from support import ROOT, mixed_frame, policies, problem, table

SCRIPTS = ROOT / "tools" / "scripts"


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a script in a scratch folder. Returns the table that it wrote to out.csv, if any."""
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")

    def script(line):
        name, *words = shlex.split(line)
        monkeypatch.setattr(sys, "argv", [name, *words])
        runpy.run_path(str(SCRIPTS / name), run_name="__main__")
        return pd.read_csv("out.csv") if "out.csv" in words else None

    return script


def test_nested_errors_equal_those_of_scikit_learn(run):
    result = run(
        "compare_penalties.py datasets/marketing.csv --target sales --outer-folds 3 --folds 3 "
        "--expect-positive price --output out.csv"
    ).set_index(["penalty", "beliefs"])
    X, y = table("marketing", "sales")
    folds = KFold(3, shuffle=True, random_state=0)
    held_out = cross_val_predict(navereg.LassoCV(standardize=True, cv=folds), X, y, cv=folds)
    assert result["error"]["lasso", "none"] == pytest.approx(np.mean((held_out - y) ** 2))
    assert len(result) == 9
    assert result["excess"].iloc[0] == 0
    assert result["error"]["lasso", "hard"] > result["error"]["lasso", "soft"]


def test_the_bootstrap_tells_signal_from_noise(run):
    line = "bootstrap_stability.py datasets/marketing.csv --target sales --resamples 20"
    result = run(f"{line} --expect-positive email --wrong-sign-weight inf --output out.csv")
    result = result.set_index("feature")
    assert result["negative"]["price"] == 1
    assert result["negative"]["email"] == 0
    assert 0 < result["selected"]["print"] < 1
    assert result["low"]["price"] < result["coefficient"]["price"] < result["high"]["price"]


@pytest.mark.parametrize(("family", "groups"), [("binomial", "--drop"), ("poisson", "--groups")])
def test_a_users_own_file(run, family, groups):
    X, y = problem(240, 4, family)
    own = pd.DataFrame(X, columns=["=1+1", "b", "c", "d"]).assign(
        colour=np.resize(["red", "blue"], 240),
        shop=np.arange(240) % 15,
        y=np.where(y == 1, "yes", "no") if family == "binomial" else y,
    )
    own.to_csv("own.csv", sep=";", decimal=",")
    options = f"own.csv --target y --family {family} {groups} shop --folds 2 --output out.csv"
    stability = run(f"bootstrap_stability.py {options} --resamples 4")
    assert list(stability["feature"]) == ["'=1+1", "b", "c", "d", "colour=red"]
    assert stability["positive"][0] > 0.5 and stability["negative"][0] == 0
    comparison = run(f"compare_penalties.py {options} --outer-folds 2")
    assert comparison["error"].between(0.5, 2).all()  # A right model's mean deviance is near 1.


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", "", "no column 'y'"),
        ("a,y\n", "", "no rows"),
        ("a,a,y\n1,2,3\n", "", "both named 'a'"),
        ("a,y\n1,2\n,3\n", "--missing error", "line 3, column 1.*--missing indicate"),
        ("a,y\n1,2\n2,3\noops,4\n", "", "(?s)line 4, column 1.*--missing-values oops"),
        ("a,y\n1,2\n2,3\n", "--expect-positive b", "no feature 'b'"),
        ("a,y\n1,2\n2,3\n", "--tau 0.9", "--tau does not apply to --family gaussian"),
        ("a,b,y\n1,5,2\n2,7,3\n", "--exposure a", "exposure needs a family with a log link"),
        ("a,y\n1,2\n2,3\n", "--formula 'log(a'", "--formula, at character"),
        ("a,y\n1,2\n2,3\n", "--formula 'carry(a)'", "carry"),
        ("a,y\n1,2\n2,3\n", "--output own.csv", "overwrite the data"),
    ],
)
def test_a_bad_file_is_explained(run, tmp_path, text, options, message):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(SystemExit, match=message):
        run(f"compare_penalties.py own.csv --target y {options}")


def test_the_scripts_read_what_the_command_line_does(run, tmp_path, capsys):
    text = mixed_frame().to_csv(sep="|", decimal=",", na_rep="unknown")
    (tmp_path / "own.gz").write_bytes(gzip.compress(f"A title\n\n{text}".encode("utf-16")))
    options = "--missing-values unknown --missing indicate --expect-negative member --folds 2"
    result = run(
        f"compare_penalties.py own.gz --target y {options} --outer-folds 2 --output out.csv"
    )
    assert result["error"].between(0.8, 2).all()  # The noise has variance 1.
    assert "left out 'name' (identifiers; --categorical name" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize(
    "family", [f for f in navereg._core.families() if f not in ("multinomial", "cox")]
)
def test_every_family_finds_a_strong_effect(run, family):
    X, y = problem(80, 4, "binomial" if family == "binomial" else "poisson")
    own = pd.DataFrame(X, columns=list("abcd")).assign(y=y + (family == "gamma"))
    own.assign(noise=np.sin(np.arange(80) ** 2)).to_csv("own.csv", index=False)
    options = f"own.csv --family {family} --folds 2 --output out.csv"
    options += " --tau 0.7" if family in ("expectile", "quantile") else ""
    stability = run(
        f"bootstrap_stability.py {options} --formula y~a+b --penalty ridge --resamples 3"
    )
    assert list(np.sign(stability["coefficient"])) == [1, -1]
    signal, noise = (
        run(f"compare_penalties.py {options} --formula y~{terms} --outer-folds 2")["error"]
        for terms in ("a+b", "noise")
    )
    assert 0 < signal.min() < noise.min()


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
def test_each_class_has_rows_of_its_own(run):
    X, _ = problem(150, 4)
    labels = np.array(["low", "mid", "high"])[np.digitize(X[:, 0] + X[:, 3] / 2, [-0.3, 1])]
    pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": labels}).to_csv("own.csv", index=False)
    options = "own.csv --target y --family multinomial --folds 2 --output out.csv"
    result = run(f"bootstrap_stability.py {options} --penalty ridge --resamples 5")
    result = result.set_index("feature")
    assert len(result) == 6
    assert result["positive"]["a@high"] == 1
    assert result["negative"]["a@low"] == 1
    assert result["coefficient"]["a@low"] < 0 < result["low"]["a@high"]
    assert run(f"compare_penalties.py {options} --outer-folds 2")["error"].max() < 2 * np.log(3)


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
def test_times_until_an_event(run):
    options = (
        "datasets/heart.csv --family cox --target stop --event event --start start --strata "
        "surgery --ties breslow --features age,year --folds 2 --output out.csv"
    )
    result = run(f"bootstrap_stability.py {options} --penalty ridge --resamples 5")
    X, _ = table("heart", "transplant")
    y = X[["start", "stop", "event"]]
    folds = list(StratifiedKFold(2, shuffle=True, random_state=0).split(X, X["event"]))
    model = navereg.CoxRegressorCV(standardize=True, ties="breslow", cv=folds)
    model.fit(X[["age", "year"]], y, strata=X["surgery"])
    assert list(result["coefficient"]) == pytest.approx(model.coef_)
    assert run(f"compare_penalties.py {options} --outer-folds 2")["error"].gt(0).all()


def test_nested_errors_with_a_formula_and_an_exposure(run):
    X, y = policies()
    X.assign(y=y).to_csv("own.csv", index=False)
    result = run(
        "compare_penalties.py own.csv --formula 'y ~ log(power) + area' --family poisson "
        "--exposure years --base area=coast --outer-folds 3 --folds 3 --output out.csv"
    ).set_index("penalty")
    features = np.column_stack([np.log(X["power"]), X["area"] == "hills", X["area"] == "town"])
    folds, held_out = KFold(3, shuffle=True, random_state=0), np.empty(len(y))
    for train, test in folds.split(y):
        model = navereg.PoissonRegressorCV(standardize=True, cv=folds)
        model.fit(features[train], y[train], offset=np.log(X["years"][train]))
        held_out[test] = model.predict(features[test], offset=np.log(X["years"][test]))
    assert result["error"]["ridge"] == pytest.approx(mean_poisson_deviance(y, held_out))


def test_the_marketing_study_finds_errors_just_above_the_noise(run, capsys):
    run("marketing_study.py --draws 2 --penalty lasso")
    errors = [float(line.split()[-6]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert len(errors) == 9
    assert all(25 < error < 32 for error in errors)
