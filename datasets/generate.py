"""Writes the CSV files in this folder. Needs NumPy, pandas, scikit-learn and statsmodels."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent

# Weekly sales gained for one unit of each feature. Several effects are small beside the noise,
# and print and sponsorship have none.
MARKETING_EFFECTS = {
    "price": -42.0,
    "competitor_price": 9.0,
    "tv": 0.9,
    "radio": 0.5,
    "search": 1.6,
    "social": 0.4,
    "display": 0.2,
    "print": 0.0,
    "sponsorship": 0.0,
    "email": -3.5,
    "promotion": 28.0,
    "holiday": 35.0,
    "stockouts": -4.0,
}


def marketing(weeks: int = 104, seed: int = 1) -> pd.DataFrame:
    """Simulated weekly sales. One budget drives every channel, so their spends are collinear.

    Email lowers sales here, which a marketer would not expect.
    """
    random = np.random.default_rng(seed)
    season = np.sin(2 * np.pi * np.arange(weeks) / 52)
    budget = 1 + 0.15 * season + 0.25 * random.standard_normal(weeks)
    promotion = random.random(weeks) < 0.25
    price = 10 + 0.35 * random.standard_normal(weeks) - 0.8 * promotion
    columns = {
        "price": price,
        "competitor_price": 4 + 0.6 * price + 0.2 * random.standard_normal(weeks),
    }
    spends = {"tv": 60, "radio": 25, "search": 30, "social": 20, "display": 15}
    for channel, spend in (spends | {"print": 10, "sponsorship": 12}).items():
        columns[channel] = np.maximum(spend * (budget + 0.1 * random.standard_normal(weeks)), 0)
    columns["email"] = random.poisson(8, weeks).astype(float)
    columns["promotion"] = promotion.astype(float)
    columns["holiday"] = np.isin(np.arange(weeks) % 52, [13, 26, 46, 50, 51]).astype(float)
    columns["stockouts"] = random.poisson(1, weeks).astype(float)
    table = pd.DataFrame(columns).round(2)
    signal = 800 + table @ pd.Series(MARKETING_EFFECTS)
    table["sales"] = (signal + 25 * random.standard_normal(weeks)).round(1)
    return table


def main() -> None:
    # Imported here so that simulating needs NumPy and pandas alone.
    from sklearn.datasets import load_breast_cancer, load_diabetes
    from statsmodels.datasets import anes96, co2, grunfeld, longley, randhie

    cancer = load_breast_cancer(as_frame=True).frame
    tables = {
        "diabetes": load_diabetes(as_frame=True, scaled=False).frame.rename(
            columns={"target": "progression"}
        ),
        "longley": longley.load_pandas().data.pipe(lambda t: t[[*t.columns[1:], "TOTEMP"]]),
        "breast_cancer": cancer.rename(columns=lambda name: name.replace(" ", "_")).rename(
            columns={"target": "benign"}
        ),
        "randhie": randhie.load_pandas().data.pipe(lambda t: t[[*t.columns[1:], "mdvis"]]),
        "grunfeld": grunfeld.load_pandas().data.pipe(lambda t: t[[*t.columns[1:], "invest"]]),
        "election": anes96.load_pandas().data.drop(columns="logpopul"),
        "co2": co2.load_pandas().data.rename_axis("date").reset_index(),
        "marketing": marketing(),
        "marketing_truth": pd.DataFrame(
            MARKETING_EFFECTS.items(), columns=["feature", "coefficient"]
        ),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.10g")


if __name__ == "__main__":
    main()
