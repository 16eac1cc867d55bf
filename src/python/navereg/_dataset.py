"""Reading files as the command line does."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core, _frames, _notices, _study
from ._arguments import Base, Floats
from ._data import Matrix

_ROLES = (
    "targets",
    "offsets",
    "event",
    "start",
    "strata",
    "formula",
    "exposure",
    "weights",
    "offset",
    "groups",
    "features",
    "drop",
    "categorical",
    "order",
    "bins",
)
_READING = ("format", "separator", "header", "skip_lines", "charset", "zero_based", "sheet")
_MARKERS = ("missing_values", "keep_values", "strip_suffixes")


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A file as numbers.

    Attributes
    ----------
    X : ndarray or sparse array
        The features of the rows that can be fitted. It is sparse if most are indicators.
    y : ndarray
        The target. For a classifier it is the number of the class, from 0. It has a column for
        each of several targets, and for the Cox family the columns that `CoxRegressor` takes.
    feature_names : list of str
        One for each column of X.
    sample_weight : ndarray or None
        The weight of each row, if a column was named for that.
    offset : ndarray or None
        Likewise, the offset of each row, with the logarithm of any exposure.
    groups : ndarray or None
        Likewise, a number for the group of each row.
    strata : ndarray or None
        Likewise, a number for the stratum of each row.
    fit_intercept : bool
        False if a formula has removed the intercept.
    notices : tuple of Notice
        What the reader decided or found.
    classes : list of str or None
        For a classifier, the label that each number in y stands for, if the file had labels.

    Examples
    --------
    >>> from pathlib import Path
    >>> import navereg
    >>> _ = Path("shops.csv").write_text("area,staff,sales\\nnorth,2,9\\nsouth,3,8\\nnorth,5,20\\n")
    >>> data = navereg.read_dataset("shops.csv", "sales")
    >>> model = navereg.Lasso(expected_signs=data.signs({"staff": 1})).fit(data.X, data.y)
    >>> model.expected_signs.tolist()
    [0, 1]
    """

    X: Matrix
    y: Floats
    feature_names: list[str]
    sample_weight: Floats | None
    offset: Floats | None
    groups: NDArray[np.uint64] | None
    notices: tuple[_notices.Notice, ...]
    _encoder: _core.Encoder = field(repr=False)
    strata: NDArray[np.uint64] | None = None

    @property
    def fit_intercept(self) -> bool:
        return self._encoder.intercept

    @property
    def classes(self) -> list[str] | None:
        return self._encoder.classes or None

    def signs(self, expected: Mapping[str, int]) -> NDArray[np.int64]:
        """`expected_signs` for X, from signs by the names of features or of the file's columns.

        Parameters
        ----------
        expected : dict by name
            +1, −1, or 0 for no belief.
        """
        return _core.expected_signs(_study.named_beliefs("expected_signs", expected), self._encoder)


def read_dataset(
    file: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    target: str = "",
    *,
    family: str = "gaussian",
    missing: str = "drop",
    decimal: str | None = None,
    base: Base | None = None,
    wording: _notices.Wording = _notices.keyword,
    **options: Any,
) -> Dataset:
    """Reads one or more files, in any form that the command line accepts, and encodes them.

    Parameters
    ----------
    file : str, path, or list of them
        Several files must have the same columns.
    target : str
        The column to predict.
    decimal : {"point", "comma"}
        The decimal mark. By default it is worked out from the file.
    wording : function
        Turns the name of an option, and any values advised for it, into the words of a message.
    **options : dict
        The command line's options, with _ for -. For the columns: `formula`, `exposure`,
        `targets`, `offsets`, `event`, `start`, `strata`,
        `weights`, `offset`, `groups`, `features`, `drop`, `categorical`, `order` and `bins`.
        For the file: `format`, `sheet`, `separator`, `header`, `skip_lines`, `charset`,
        `zero_based`, `missing_values`, `keep_values` and `strip_suffixes`.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> from pathlib import Path
    >>> import navereg
    >>> _ = Path("shops.csv").write_text("area,staff,sales\\nnorth,2,9\\nsouth,3,8\\nnorth,5,20\\n")
    >>> navereg.read_dataset("shops.csv", "sales", base={"area": "south"}).feature_names
    ['area=north', 'staff']
    """
    roles, reading = _core.Roles(), _core.ReadOptions()
    roles.target, roles.missing = target, _arguments.choice("missing", missing, _core.Missing)
    _study.set_base(roles, base)
    if decimal is not None:
        reading.decimal = _arguments.choice("decimal", decimal, _core.DecimalMark)
    for name, value in options.items():
        if name not in _ROLES + _READING + _MARKERS:
            raise TypeError(f"read_dataset has no option {name!r}")
        if value is not None:
            setattr(roles if name in _ROLES else reading, name, value)
    paths = [file] if isinstance(file, str | os.PathLike) else file
    found = _core.read_files([os.fsencode(path) for path in paths], reading, roles, family, wording)
    weights, offset, groups, strata = (
        found[key] if found[key].size else None for key in ("weights", "offset", "groups", "strata")
    )
    encoder, notices = found["encoder"], _notices.adopt(found["notices"], wording)
    X = _frames.matrix(found)
    return Dataset(
        X, found["y"], encoder.features, weights, offset, groups, notices, encoder, strata
    )
