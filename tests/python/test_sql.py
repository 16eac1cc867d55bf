"""The exported SQL, the contributions and the table of effects all agree with `predict`."""

import io
import sqlite3
import subprocess

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

CITY = "ci\"ty'; DROP TABLE t; --"
AREA = "área m² /* {0} %s"
CITIES = ["O'Hare", 'say "hi"', "a\\", "'); DROP TABLE t; --", "Zürich", "two\nlines", "NULL?"]
LINKS = {
    "gaussian": lambda eta: eta,
    "binomial": special.expit,
    "poisson": np.exp,
    "gamma": np.exp,
    "tweedie": np.exp,
    "negative-binomial": np.exp,
    "huber": lambda eta: eta,
    "expectile": lambda eta: eta,
    "quantile": lambda eta: eta,
}
COLUMNS = ["--order", "size=S,M,L", "--bins", "age=3", "--categorical", "code", "--offset", "shift"]


def table(rows, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": random.integers(18, 80, rows).astype(float),
            AREA: random.lognormal(3, 1, rows),
            CITY: random.choice(CITIES, rows),
            "size": random.choice(["S", "M", "L"], rows),
            "code": random.choice([1.0, 2.5, 30.0], rows),
            "select": random.random(rows) < 0.4,
            "shift": random.random(rows) / 4,
        }
    )
    mean = np.exp(frame["age"] / 60 + (frame[CITY] == "O'Hare") - (frame["size"] == "L") / 2)
    frame["y"] = 1 + random.poisson(mean)
    for name in ("age", AREA, CITY, "size", "code"):
        frame.loc[random.random(rows) < 0.06, name] = None
    return frame


def new_rows():
    """With levels that training did not have, and numbers beyond its range."""
    rows = table(80, seed=2)
    rows.loc[0, CITY] = "Atlantis"
    rows.loc[1, "size"] = "XL"
    rows.loc[2, "code"] = 7
    rows.loc[3:4, "age"] = [5, 120]
    rows.loc[5, "shift"] = None
    return rows


def in_sqlite(sql, rows):
    database = sqlite3.connect(":memory:")
    rows.to_sql("t", database, index=False)
    return np.array(database.execute(f"SELECT {sql} FROM t").fetchall(), dtype=float)[:, 0]


def in_duckdb(sql, rows):
    database = duckdb.connect(config={"threads": 1})
    database.register("t", rows)
    return np.array(database.execute(f"SELECT {sql} FROM t").fetchall(), dtype=float)[:, 0]


def read(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def fit(command, tmp_path):
    def fit(frame, *options, strength="0.01"):
        frame.to_csv(tmp_path / "train.csv", index=False)
        target = [] if "--formula" in options else ["--target", "y"]
        command("fit", "train.csv", *target, "--lambda", strength, "--model", "m.json", *options)

    return fit


@pytest.fixture
def agree(command, tmp_path):
    """Checks both databases and the contributions, and gives the predictions."""

    def agree(rows, family="gaussian"):
        rows.to_csv(tmp_path / "new.csv", index=False)
        parts = read(command("predict", "m.json", "new.csv", "--contributions"))
        expected = parts.pop("prediction").to_numpy()
        assert np.isfinite(expected).sum() > len(rows) / 2
        sql = command("export", "m.json", "--sql")
        assert_allclose(in_sqlite(sql, rows), expected, rtol=1e-12, atol=1e-12)
        assert_allclose(in_duckdb(sql, rows), expected, rtol=1e-12, atol=1e-12)
        eta = parts.to_numpy().sum(axis=1)
        assert_allclose(LINKS[family](eta), expected, rtol=1e-12, atol=1e-12)
        return expected

    return agree


@pytest.mark.parametrize("family", LINKS)
def test_every_family(family, fit, agree):
    frame = table(200, seed=1)
    if family == "binomial":
        frame["y"] = np.where(frame["y"] > 3, "yes", "no")
    fit(frame, *COLUMNS, "--family", family, "--missing", "indicate")
    agree(new_rows(), family)


@pytest.mark.parametrize("base", ["first", "most-common", "none"])
@pytest.mark.parametrize("missing", ["drop", "mean", "indicate"])
def test_gaps_and_unseen_levels(missing, base, fit, agree):
    fit(table(200, seed=1), *COLUMNS, "--missing", missing, "--base", base, "--penalty", "lasso")
    gaps = np.isnan(agree(new_rows()))
    assert gaps[5]
    assert gaps[:3].tolist() == [missing == "drop"] * 3


def test_a_gap_in_a_column_with_no_effect_still_has_no_prediction(fit, agree):
    fit(table(200, seed=1), *COLUMNS, "--penalty", "lasso", strength="100")
    assert np.isnan(agree(new_rows())[:3]).all()


def test_markers_of_gaps_and_numbers_stored_as_text(fit, agree):
    def marked(frame):
        frame = frame.fillna({"age": -999, CITY: "unknown", "size": ""})
        return frame.assign(**{AREA: [repr(x) if x > 0 else "unknown" for x in frame[AREA]]})

    markers = ["--missing-values", "unknown,-999", "--missing", "indicate"]
    fit(marked(table(200, seed=1)), *COLUMNS, *markers)
    agree(marked(new_rows()))


FORMULAS = [
    f"y ~ log(`{AREA}`) + log1p(age) + sqrt(age) + I(-age^2 / 100 + 1 - shift * 2)",
    f"y ~ bands(age, c(30, 45, 60)) + bins(log(`{AREA}`), 3) + saturate(age, 20) + factor(code)",
    f"y ~ size * `{CITY}` + age:size + bands(age, 3):select + bins(age, 2):shift",
    f"y ~ size:select:log(age) + age:`{AREA}` + factor(I(code * 2))",
    "y ~ year(day) + month(day) + weekday(day) + days(day) + weekday(day):age",
    "log(y) ~ size + age - 1",
]


def with_dates(frame, seed):
    """They span the leap day of 2000, and the year 2100, which has none."""
    random = np.random.default_rng(seed)
    days = pd.to_datetime(random.integers(-4000, 50_000, len(frame)), unit="D").strftime("%Y-%m-%d")
    dates = pd.Series(days).where(random.random(len(frame)) > 0.05)
    dates[6:9] = ["2000-02-29", "2100-03-01", "1969-12-31"]
    return frame.assign(day=dates, years=random.integers(1, 9, len(frame)) / 8)


@pytest.mark.parametrize("missing", ["drop", "mean", "indicate"])
@pytest.mark.parametrize("formula", FORMULAS, ids=range(len(FORMULAS)))
def test_every_kind_of_term(formula, missing, fit, agree):
    fit(with_dates(table(300, seed=1), 1), "--formula", formula, "--missing", missing)
    agree(with_dates(new_rows(), 2))


def test_an_exposure_and_dates_that_are_stored_as_dates(fit, agree):
    options = ["--formula", "y ~ month(day) + age", "--exposure", "years", "--family", "poisson"]
    fit(with_dates(table(300, seed=1), 1), *options)
    rows = with_dates(new_rows(), 2).astype({"day": "datetime64[s]"})
    rows.loc[6, ["years", "age"]] = [0, 40]
    assert agree(rows, "poisson")[6] == 0


def test_more_terms_than_a_database_allows_in_a_plain_sum(fit, command):
    random = np.random.default_rng(3)
    frame = pd.DataFrame(random.normal(size=(6, 1100))).add_prefix("x").assign(y=range(6))
    fit(frame)
    expected = read(command("predict", "m.json", "train.csv"))["prediction"]
    assert_allclose(in_sqlite(command("export", "m.json", "--sql"), frame), expected, 0, 1e-12)


def test_many_levels_with_filled_gaps(fit, agree):
    random = np.random.default_rng(4)
    frame = pd.DataFrame({"shop": [f"s{k % 300}" for k in range(900)], "y": random.random(900)})
    fit(frame, "--missing", "mean", "--categorical", "shop")
    agree(pd.DataFrame({"shop": ["s1", None, "new", "s299"], "id": range(4)}))


def test_the_points_of_a_row_give_its_odds(fit, command):
    frame = table(300, seed=1)[[CITY, "size", "y"]].fillna({CITY: "Bern"})
    frame["y"] = frame["y"] > 3
    fit(frame, "--order", "size=S,M,L", "--family", "binomial", "--missing", "indicate")
    card = read(command("effects", "m.json", "--points", "600:20", "--format", "csv"))
    assert list(card) == ["term", "level", "rows", "effect", "ratio", "points"]
    score = card["points"][0]
    for name in (CITY, "size"):
        own = card[card["term"] == name].set_index("level")
        levels = frame[name].fillna("missing")
        assert own["rows"].to_dict() == levels.value_counts().to_dict()
        score = score + levels.map(own["points"])
    chance = read(command("predict", "m.json", "train.csv"))["prediction"]
    assert_allclose(score, 600 + 20 * np.log2(chance / (1 - chance)), rtol=1e-12)


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"area": ["1 m", "2 m", "4 m"]}, ["--strip-suffixes", "area"], "units off 'area'"),
        ({"tv": [1, 0, 4]}, ["--formula", "y ~ sqrt(carry(tv, 0.5))"], "'carry(tv, 0.5)'"),
        ({"a": [1, 2, 4], "A": [2, 1, 5]}, [], "'a' and 'A' apart"),
    ],
)
def test_what_sql_cannot_express_is_refused_by_name(columns, options, words, fit, command, capfd):
    fit(pd.DataFrame(columns | {"y": [1, 3, 2]}), *options)
    with pytest.raises(subprocess.CalledProcessError):
        command("export", "m.json", "--sql")
    assert words in capfd.readouterr().err
