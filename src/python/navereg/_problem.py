"""The rows of a fit, from whatever X is, and the one way from there to the library's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from . import _arguments, _core, _dask, _dask_frames, _data, _frames, _notices
from ._data import Matrix


def roles_for(missing: str, bins: Mapping[str, int] | None) -> _core.Roles:
    roles = _core.Roles()
    roles.missing = _arguments.choice("missing", missing, _core.Missing)
    if bins is not None and not isinstance(bins, Mapping):
        raise TypeError(f"bins is {bins!r}, but must be a dict of counts by column name")
    roles.bins = {name: _arguments.count(f"bins[{name!r}]", k) for name, k in (bins or {}).items()}
    return roles


def needs_encoder(X: Matrix, roles: _core.Roles) -> bool:
    if roles.bins:
        return True
    if _data.is_dask(X) and hasattr(X, "columns"):
        plain = all(dtype.kind in "biuf" for dtype in X.dtypes)
    else:
        plain = _data.is_dask(X) or _frames.is_matrix(X)
    return not plain or (roles.missing != _core.Missing.error and not sparse.issparse(X))


@dataclass
class Problem:
    """X is features, or a Dask collection that `encoder`, if there is one, has yet to encode."""

    X: Matrix
    y: Any
    weights: Any
    offset: Any
    columns: Sequence[str] | None  #: The names of the columns that the user gave.
    width: int  #: How many of them there are.
    encoder: _core.Encoder | None = None
    notices: list[_core.Notice] = field(default_factory=list)
    with_gaps: int = 0

    @classmethod
    def of_table(
        cls, X: Matrix, y: Any, weights: Any, offset: Any, roles: _core.Roles
    ) -> "Problem":
        """For an X that needs an encoder."""
        names = _data.column_names(X)
        if _data.is_dask(X):
            encoder, notices = _dask_frames.learn(X, weights, roles)
            return cls(X, y, weights, offset, names, _dask.width(X), encoder, notices)
        columns = _frames.columns_of(X)
        rows, width = columns.rows, len(columns.names)
        names = columns.names if _frames.is_arrow(X) else names
        weights = _data.per_row("sample_weight", weights, rows)
        if (bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))).size:
            raise ValueError(
                f"sample_weight[{bad[0]}] is {weights[bad[0]]}, but must be finite and not negative"
            )
        found = _frames.learn(columns, roles, weights)
        if found["with_gaps"]:
            weights = weights.copy() if weights.size else np.ones(rows)
            weights[found["left_out"]] = 0.0
        problem = cls(found["x"], y, weights if weights.size else None, offset, names, width)
        problem.encoder, problem.notices = found["encoder"], found["notices"]
        problem.with_gaps = found["with_gaps"]
        return problem

    @property
    def lazy(self) -> bool:
        return _data.is_dask(self.X)

    @property
    def feature_names(self) -> Sequence[str] | None:
        return self.columns if self.encoder is None else self.encoder.features

    @property
    def features(self) -> int:
        return self.width if self.encoder is None else len(self.encoder.features)

    def named_encoder(self) -> _core.Encoder | None:
        if self.encoder is not None or self.columns is None:
            return self.encoder
        return _core.Encoder.numeric(list(self.columns))

    def lazy_rows(self) -> _dask.Rows:
        return _dask.Rows(self.X, self.y, self.weights, self.offset, self.encoder)

    def rows(self) -> _core.Rows:
        return _data.rows(self.X, self.y, self.weights, self.offset)

    def path(self, solver: _core.Estimator, options: _core.SelectOptions) -> _core.Results:
        return _core.path(solver, self.lazy_rows().moments() if self.lazy else self.rows(), options)

    def annotate(self, results: _core.Results, target: str | None) -> tuple[_notices.Notice, ...]:
        """Tells the results about the data, and returns all the notices."""
        rows = 0 if self.lazy else self.X.shape[0]
        used = rows
        if rows and self.weights is not None:
            used = int(np.count_nonzero(_data.per_row("sample_weight", self.weights, rows)))
        counts = (used, self.with_gaps, rows - used - self.with_gaps)
        return _notices.adopt(results.annotate(self.named_encoder(), target, counts, self.notices))
