"""Model files, which the command line and the C++ library read and write too; and reports."""

import json
import math
import os
from functools import partial
from typing import Any

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from . import _core, _data, _frames, _input, _prediction, _uncertainty
from ._arguments import Floats
from ._base import Penalised
from ._dask.predicting import array_of
from ._effects import ByTerms
from ._results import Certificate, Path

File = str | os.PathLike[str]


def _path_of(file: File) -> bytes:
    if b"\0" in os.fsencode(file):
        raise ValueError("the name of the file contains a null byte")
    return os.fsencode(os.path.abspath(file))


def _check_fitted(estimator: Penalised) -> None:
    if not isinstance(estimator, Penalised):
        raise TypeError(f"estimator is a {type(estimator).__name__}, but must be one of navereg's")
    check_is_fitted(estimator)


def save_model(file: File, estimator: Penalised) -> None:
    """Writes a fitted estimator as a model file. Features with no names become V1, V2, …

    A failure leaves any earlier file as it was.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> navereg.save_model("model.json", navereg.Lasso(0.1).fit(X, y))
    """
    _check_fitted(estimator)
    _core.write_file(_path_of(file), estimator._named_model().to_text())


def save_report(file: File, estimator: Penalised) -> None:
    """Writes the HTML page about a fitted estimator that the command line writes about its fits.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> navereg.save_report("report.html", navereg.LassoCV().fit(X, y))
    """
    _check_fitted(estimator)
    _core.write_file(_path_of(file), estimator._render("html"))


def _file_of_release_1_0(state: dict[str, Any]) -> str:
    """The model file that holds what release 1.0 put in the pickle of a Model."""
    if state["_fill"] is not None:
        missing = "mean"
    else:
        missing = "drop" if state["_allow_missing"] else "error"
    proof = vars(state["certificate"])
    return json.dumps(
        {
            "format": "navereg-model",
            "version": 1,
            "family": state["family"],
            "target": None,
            "classes": state["classes"],
            "offset": state["_offset"],
            "lambda": state["alpha"],
            "intercept": state["intercept"],
            "columns": [
                {"name": name, "levels": levels} if levels else {"name": name}
                for name, levels in state["_levels"].items()
            ],
            "features": state["feature_names"],
            "coefficients": state["coef"].tolist(),
            "missing": missing,
            "means": state["_fill"],
            "certificate": {key: None if item == math.inf else item for key, item in proof.items()},
        }
    )


class Model(ByTerms):
    """A model read from a file. It predicts as `navereg predict` does, with the same code.

    Attributes
    ----------
    feature_names : list of str
        One for each coefficient. The indicator of a category is `column=level`.
    coef : ndarray
        The coefficients, with a row for each class or target if there are several.
    intercept : float or ndarray
        The intercept, or that of each class or target.
    alpha : float
        The strength of the penalty.
    certificate : Certificate
        The evidence that the fit is optimal.
    family : str
        The name of its family, such as "gaussian".
    family_parameter : float or None
        Its power, theta, delta or tau, if it has one.
    classes : list of str or None
        The labels of y = 0, y = 1 and so on as text, if it has any.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> navereg.save_model("model.json", navereg.Lasso(0.1).fit(X, y))
    >>> model = navereg.load_model("model.json")
    >>> model.predict(X[:2]).round().tolist()
    [203.0, 74.0]
    """

    def __init__(self, named: _core.NamedModel) -> None:
        self._named = named
        self.feature_names: list[str] = named.features
        fit = Path([named.fit], len(self.feature_names), None)
        self.coef: Floats = fit.coefs[..., 0]
        self.intercept: Any = fit.intercepts[0] if self.coef.ndim == 2 else float(fit.intercepts[0])
        self.alpha = float(fit.alphas[0])
        self.certificate: Certificate = fit.certificates[0]
        self.family: str = named.family
        self.family_parameter: float | None = named.family_parameter
        self.classes: list[str] | None = named.classes or None

    def _named_model(self) -> _core.NamedModel:
        return self._named

    def __getstate__(self) -> dict[str, Any]:
        return {"text": self._named.to_text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        text = state["text"] if "text" in state else _file_of_release_1_0(state)
        Model.__init__(self, _core.NamedModel.from_text(text))

    def predict(
        self, X: _data.Matrix, *, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Floats:
        """The fitted mean of each row; for a binomial model, the probability of y = 1.

        A data frame's columns are found by name, as are those of an offset and an exposure, and
        categories are encoded. A row with a missing value or an unseen level is filled, refused or
        given NaN, as the file says. Any other X must hold the features in the order of
        `feature_names`. With several classes or targets, there is a column for each. Dask input
        gives a Dask array.
        """
        return self._predicted(X, offset, exposure, partial(_prediction.mean_response, self.family))

    def _predicted(
        self, X: _data.Matrix, offset: Any, exposure: Any, finish: _prediction.Finish, **beside: Any
    ) -> Any:
        predictor, _ = self._splitter(X, offset, exposure)
        if _data.is_dask(X):
            return array_of(finish, X, offset, exposure, predictor, **beside)
        return finish(predictor.linear_predictor(X, offset, exposure), *beside.values())

    def _splitter(self, X: _data.Matrix, offset: Any, exposure: Any) -> tuple[Any, _data.Matrix]:
        if _frames.has_names(X):
            return _prediction.OnTable(self._named), X
        for role, given in (("offset", offset), ("exposure", exposure)):
            if given is None and (name := getattr(self._named, role)) is not None:
                raise ValueError(f"the model has an {role}: pass {role}, or a column {name!r}")
        if offset is None and (encoder := self._named.encoder) is not None and encoder.offsets:
            raise ValueError(f"the model has offsets: pass offset, or columns {encoder.offsets}")
        return _prediction.OnMatrix(self.family, self.coef, self.intercept, self._named), X

    def predict_survival(
        self,
        X: _data.Matrix,
        times: ArrayLike,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Floats:
        """For a Cox model, the chance that each row is still free of an event at each time.

        Unless `strata` is given, it is read from the frame's column that the model names.
        """
        if not (baseline := _core.baseline(self._named)):
            raise ValueError(f"survival needs a Cox model, and this one is {self.family}")
        encoder = self._named.encoder
        assert encoder is not None
        if strata is None and encoder.strata in (_data.column_names(X) or ()):
            strata = X[encoder.strata]
        curves = partial(_input.survival_curves, baseline, encoder.stratum_levels, times)
        return self._predicted(X, offset, None, curves, strata=strata)

    def predict_interval(
        self,
        X: _data.Matrix,
        level: float = 0.9,
        *,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Floats:
        """The lower and upper end for each row, in two columns, that hold `level` of new rows.

        Parameters
        ----------
        level : float
            The share of new rows that the intervals should hold.
        """
        predictions = self.predict(X, offset=offset, exposure=exposure)
        return _uncertainty.around(self._named.intervals, predictions, level)

    def __repr__(self) -> str:
        return (
            f"<Model, {self.family}, of {self.coef.shape[-1]} features at alpha {self.alpha:.3g}>"
        )


def load_model(file: File) -> Model:
    """Reads a model file. Raises OSError if it will not open, and ValueError if it is damaged.

    Returns
    -------
    Model

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> navereg.save_model("model.json", navereg.Lasso(0.1).fit(X, y))
    >>> navereg.load_model("model.json")
    <Model, gaussian, of 10 features at alpha 0.1>
    """
    with open(file, "rb"):
        return Model(_core.NamedModel.load(_path_of(file)))
