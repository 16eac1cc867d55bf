"""The library's notices and errors, in the words of Python's arguments."""

import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from sklearn.exceptions import ConvergenceWarning

from . import _core

Wording = Callable[[str, list[str]], str]

_NAMES = {
    "categorical": 'astype("category")',
    "family_parameter": "the family's parameter",
    "l1_ratios": "l1_ratio",
    "lambda": "alpha",
    "lambda_min_ratio": "eps",
    "lambdas": "alphas",
    "max_iterations": "max_iter",
    "metric": "scoring",
    "missing_values": "NaN's place",
    "n_lambda": "alphas",
    "nan": "NaN",
    "one_se": "'1se'",
    "order": "its categories",
    "penalty.expected_lower": "the low end of expected_ranges",
    "penalty.expected_upper": "the high end of expected_ranges",
    "penalty.lower": "the low end of limits",
    "penalty.upper": "the high end of limits",
    "penalty.l1_ratio": "l1_ratio",
    "penalty.negative": "negative_weight",
    "penalty.positive": "positive_weight",
    "penalty.prior": "prior",
    "prior_model": "prior",
    "resamples": "bootstrap",
    "scorer": "scoring",
    "tau": "the quantile or expectile (tau)",
    "tolerance": "tol",
    "weights": "sample_weight",
    "wrong_sign_weights": "wrong_sign_weight",
    "x": "X",
    "λ": "alpha",
}

#: What is a setting for a file is, for a data frame, something to do to the frame.
_ADVICE: dict[str, Callable[[list[str]], str]] = {
    "categorical": lambda names: f"X.astype({dict.fromkeys(names, 'category')})",
    "drop": lambda names: f"X.drop(columns={names})",
    "missing_values": lambda values: f"NaN in place of {', '.join(values)}",
    "order": lambda _: "pd.Categorical(column, categories=[...], ordered=True)",
    "report_format": lambda _: "named_coef_",
    "streaming": lambda _: "X.compute()",
    "strip_suffixes": lambda names: f"plain numbers in {names}",
}

#: These tell only what was asked for, so they are recorded but raise no warning.
_ROUTINE = frozenset({"classes", "filled", "formula_numbers", "indicators", "weightless_rows"})


class NaveregWarning(UserWarning):
    """Something about the data or the fit that its user should know. `notices_` has them all.

    Examples
    --------
    >>> import pandas as pd
    >>> import navereg
    >>> X = pd.DataFrame({"size": [1, 2, None, 4, 5]})
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", navereg.NaveregWarning)
    ...     model = navereg.Lasso(missing="drop").fit(X, [3, 1, 4, 1, 5])
    >>> model.notices_[0].topic
    'dropped_rows'
    """


@dataclass(frozen=True)
class Notice:
    """Something that the library decided or found.

    Attributes
    ----------
    topic : str
        A fixed word for programs to test, such as "dropped_rows" or "grid_end".
    text : str
        The notice in words.
    warning : bool
        Whether it makes the result incomplete or doubtful.
    columns : tuple of str
        The columns or features that it is about.

    Examples
    --------
    >>> import pandas as pd
    >>> import navereg
    >>> X = pd.DataFrame({"size": [1, 2, None, 4, 5]})
    >>> model = navereg.Lasso(missing="mean").fit(X, [3, 1, 4, 1, 5])
    >>> [notice.topic for notice in model.notices_]
    ['filled']
    """

    topic: str
    text: str
    warning: bool
    columns: tuple[str, ...]

    def __str__(self) -> str:
        return self.text


def word(name: str, values: list[str]) -> str:
    """A setting of the library, and any values that are advised for it, for an estimator's user."""
    if not values:
        return _NAMES.get(name, name)
    if name in _ADVICE:
        return _ADVICE[name](values)
    return keyword(_NAMES.get(name, name), values)


def keyword(name: str, values: list[str]) -> str:
    """The same, where each setting is a keyword argument of that name."""
    single = name in ("missing", "family", "decimal", "sheet", "base", "formula", "exposure")
    return f"{name}={values[0] if single else values!r}" if values else name


def adopt(notices: Iterable[_core.Notice], wording: Wording = word) -> tuple[Notice, ...]:
    return tuple(Notice(n.topic, n.text(wording), n.warning, tuple(n.columns)) for n in notices)


def warn(text: str, category: type[Warning] = NaveregWarning) -> None:
    """Warns on behalf of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(__file__).parent in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def announce(notices: Iterable[Notice]) -> None:
    for notice in notices:
        if notice.topic == "not_converged":
            warn(notice.text, ConvergenceWarning)
        elif notice.topic not in _ROUTINE:
            warn(notice.text)
