"""A fit term by term: its effects, each row's contributions, and its SQL."""

from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _core, _data, _frames, _prediction
from ._dask.predicting import frame_of
from ._data import Matrix


def _scale(points: Any) -> tuple[float, float]:
    if isinstance(points, str) or np.shape(points) != (2,):
        raise TypeError(f"points is {points!r}, but must be a pair of numbers, such as (600, 20)")
    return _arguments.number("points", points[0]), _arguments.number("points", points[1])


def _as_frame(columns: dict[str, Any], index: Any = None) -> Any:
    if find_spec("pandas") is None:
        return columns
    import pandas as pd

    return pd.DataFrame(columns, index=index)


def _contributions(X: Matrix, offset: Any, exposure: Any, predictor: _prediction.Predictor) -> Any:
    names, values = predictor.parts(X, offset, exposure)
    index = X.index if _frames.is_pandas(X) else None
    return _as_frame(dict(zip(names, values.T, strict=True)), index)


class ByTerms:
    """What a fitted estimator and a Model both offer."""

    def _named_model(self) -> _core.NamedModel:
        raise NotImplementedError

    def _splitter(self, X: Matrix, offset: Any, exposure: Any) -> tuple[Any, Matrix]:
        """A predictor that can give parts, and X as it is to be handed to that."""
        raise NotImplementedError

    def effects_table(self, points: tuple[float, float] | None = None) -> Any:
        """The intercept, and then the effect of each term at each of its levels.

        Parameters
        ----------
        points : pair of floats
            Adds a scorecard's points to a classifier's table. (600, 20) gives 600 points at even
            odds, and 20 more for each doubling of the odds.

        Returns
        -------
        DataFrame
            Its columns are `term`; `level`, which is empty for a number; `rows`, the training rows
            behind the effect; `effect`, which is added to the linear predictor; `ratio`, which is
            exp(effect) for a log or logit link; and any `points`. What is not known, or does not
            apply, is NaN. With several classes or targets, `output` comes first and names
            each. If pandas is not installed, this is a dict of those columns.

        Examples
        --------
        >>> import pandas as pd
        >>> import navereg
        >>> X = pd.DataFrame({"area": ["rural", "rural", "urban", "urban"]})
        >>> model = navereg.PoissonRegressor(0).fit(X, [1, 3, 5, 7], exposure=[10, 30, 25, 35])
        >>> model.effects_table()[["term", "level", "ratio"]].round(2)
                  term  level  ratio
        0  (intercept)           0.1
        1         area  rural    1.0
        2         area  urban    2.0
        """
        scale = None if points is None else _scale(points)
        listed = _core.effects_table(self._named_model(), scale)
        output, term, level, rows, *numbers = zip(*listed, strict=True)
        effect, ratio, scores = (np.array(column, float) for column in numbers)
        columns = {
            "term": list(term),
            "level": list(level),
            "rows": np.array(rows, float if None in rows else np.int64),
            "effect": effect,
            "ratio": ratio,
        }
        if output[0]:
            columns = {"output": list(output), **columns}
        return _as_frame(columns if scale is None else columns | {"points": scores})

    def contributions(
        self, X: Matrix, *, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Any:
        """What each term adds to each row's linear predictor.

        Returns
        -------
        DataFrame
            Its columns are `(intercept)`, then `(offset)` if there is an offset or an exposure, and
            one for each term. Each row sums to the linear predictor. Dask input gives a Dask frame.
            If pandas is not installed, this is a dict of those columns.

        Examples
        --------
        >>> import pandas as pd
        >>> import navereg
        >>> X = pd.DataFrame({"tv": [0, 1, 2, 4], "season": ["dry", "wet", "wet", "dry"]})
        >>> model = navereg.Lasso(0).fit(X, [10, 9, 11, 18])
        >>> model.contributions(X[1:3]).round(2)
           (intercept)   tv  season
        1         10.0  2.0    -3.0
        2         10.0  4.0    -3.0
        """
        predictor, X = self._splitter(X, offset, exposure)
        if not _data.is_dask(X):
            return _contributions(X, offset, exposure, predictor)
        names = _prediction.part_names(predictor, offset, exposure)
        return frame_of(_contributions, X, offset, exposure, predictor, names)

    def to_sql(self) -> str:
        """One SQL expression for the prediction, over a table with the model's columns.

        For a classifier it gives the probability of the second class. An offset or an exposure that
        was given as an array is read from a column named `offset` or `exposure`.

        Examples
        --------
        >>> import sqlite3
        >>> import pandas as pd
        >>> import navereg
        >>> model = navereg.Lasso(0).fit(pd.DataFrame({"tv": [0, 1, 2]}), [10, 12, 14])
        >>> query = f"SELECT ROUND({model.to_sql()}, 6) FROM (SELECT 5 AS tv)"
        >>> sqlite3.connect(":memory:").execute(query).fetchall()
        [(20.0,)]
        """
        return _core.to_sql(self._named_model())
