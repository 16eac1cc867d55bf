"""Model files, which the command line and the C++ library read and write too."""

import os
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from . import _core, _data
from ._arguments import Floats
from ._base import Penalised
from ._results import Certificate, Path


def save_model(file: str | os.PathLike[str], estimator: Penalised) -> None:
    """Writes a fitted estimator as a model file. Features with no names become V1, V2, …

    A failure leaves any earlier file as it was.
    """
    if not isinstance(estimator, Penalised):
        raise TypeError(f"estimator is a {type(estimator).__name__}, but must be one of navereg's")
    check_is_fitted(estimator)
    names = estimator._names()
    if names is None:
        names = [f"V{j + 1}" for j in range(estimator.n_features_in_)]
    classes = [_core.level_name(str(label)) for label in getattr(estimator, "classes_", ())]
    kkt, status, iterations, p0, unique, reason, bound = astuple(estimator.certificate_)
    if b"\0" in os.fsencode(file):
        raise ValueError("the name of the file contains a null byte")
    _core.write_model(
        os.fsencode(os.path.abspath(file)),
        estimator.coef_.ravel(),
        np.asarray(estimator.intercept_).item(),
        estimator.alpha_,
        _core.Family[estimator._family],
        (kkt, _core.Status[status], iterations, _core.Verdict[p0], unique, reason, bound),
        list(names),
        [] if classes == ["0", "1"] else classes,
        estimator._offset_name,
    )


class Model:
    """A model read from a file. It predicts as `navereg predict` does.

    Attributes
    ----------
    feature_names : one for each coefficient. The indicator of a category is `column=level`.
    coef, intercept, alpha, certificate : the fit.
    family : "gaussian", "binomial" or "poisson".
    classes : the labels of y = 0 and y = 1 as text, or None if it has none.
    """

    def __init__(self, contents: dict[str, Any]) -> None:
        self.feature_names: list[str] = contents["features"]
        fit = Path([contents["fit"]], len(self.feature_names), None)
        self.coef: Floats = fit.coefs[:, 0]
        self.intercept = float(fit.intercepts[0])
        self.alpha = float(fit.alphas[0])
        self.certificate: Certificate = fit.certificates[0]
        self.family: str = contents["family"]
        self.classes: list[str] | None = contents["classes"] or None
        self._levels: dict[str, list[str]] = contents["levels"]
        self._offset: str | None = contents["offset"]
        self._fill: list[float] | None = contents["fill"]
        self._allow_missing: bool = contents["allow_missing"]

    def predict(self, X: _data.Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The fitted mean of each row; for a binomial model, the probability of y = 1.

        A data frame's columns are found by name, the offset's too, and categories are encoded. A
        row with a missing value is filled, refused or given NaN, as the file says. Any other X
        must hold the features in the order of `feature_names`.
        """
        if _data.is_dask(X):
            raise ValueError("X is a Dask collection; apply predict to each of its partitions")
        names = _data.column_names(X)
        if offset is None and self._offset is not None:
            if names is None or self._offset not in names:
                raise ValueError(
                    f"the model has an offset: pass offset, or a column {self._offset!r}"
                )
            offset = X[self._offset]
        gaps: Any = False
        if names is not None:
            X = self._encode(X)
            if self._fill is not None:
                X = np.where(np.isnan(X), self._fill, X)
            gaps = np.isnan(X).any(axis=1)
            X[gaps] = 0.0
        eta = _data.linear_predictor(X, offset, self.coef, self.intercept)
        return np.where(gaps, np.nan, _data.mean_response(self.family, eta))

    def _encode(self, table: Any) -> Floats:
        """The features of each row, with NaN for what is missing."""
        if absent := [name for name in self._levels if name not in table.columns]:
            raise ValueError(f"X lacks the model's columns {absent}")
        blocks = []
        for name, levels in self._levels.items():
            if levels:
                block = _indicators(name, table[name], levels)
            else:
                try:
                    block = np.asarray(table[name], np.float64).reshape(len(table), 1)
                except (TypeError, ValueError) as error:
                    raise ValueError(f"column {name!r} must hold numbers: {error}") from None
            if not self._allow_missing and np.isnan(block).any():
                raise ValueError(f"column {name!r} has a missing value")
            blocks.append(block)
        return np.hstack(blocks)

    def __repr__(self) -> str:
        return f"<Model, {self.family}, of {self.coef.size} features at alpha {self.alpha:.3g}>"


def _indicators(name: str, column: Any, levels: list[str]) -> Floats:
    codes, values = column.factorize()
    # One row for each distinct value, and a last one for the code of a missing value, −1.
    rows = np.full((len(values) + 1, len(levels) - 1), np.nan)
    for row, value in enumerate(values):
        level = _core.level_name(str(value))
        if level not in levels and not isinstance(value, str):
            # pandas reads a code such as 01234 as a number.
            padded = [known for known in levels if known.lstrip("0") == level.lstrip("0")]
            level = padded[0] if len(padded) == 1 else level
        if level not in levels:
            raise ValueError(f"column {name!r} has the level {value!r}, which the model never saw")
        rows[row] = np.arange(1, len(levels)) == levels.index(level)
    return rows[codes]


def load_model(file: str | os.PathLike[str]) -> Model:
    """Reads a model file. Raises OSError if it will not open, and ValueError if it is damaged."""
    with open(file, "rb"):
        return Model(_core.read_model(os.fsencode(os.path.abspath(file))))
