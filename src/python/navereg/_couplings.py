"""Hands relations and groups to the library, which parses the names in them."""

import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from . import _arguments, _core

if TYPE_CHECKING:
    from ._input import Input

Relations: TypeAlias = str | LinearConstraint | Sequence[str | LinearConstraint]
#: A label for each feature, labels by name, lists of names, or one group for each column.
Groups: TypeAlias = Literal["columns"] | Mapping[str, Hashable] | Iterable[Any]


def concave(name: str, value: Any) -> _core.Concave | None:
    if value not in (None, "mcp", "scad"):
        raise ValueError(f"{name} is {value!r}, but must be None, 'mcp' or 'scad'")
    return None if value is None else _core.Concave[value]


def optional_number(name: str, value: object) -> float | None:
    return None if value is None else _arguments.number(name, value)


def add(study: _core.Study, given: Any, rows: "Input") -> None:
    study.required_relations = _texts(study, "constraints", given.constraints, rows)
    study.expected_relations = _texts(study, "expected_relations", given.expected_relations, rows)
    if given.feature_groups is not None:
        _add_groups(study, given.feature_groups, rows)


def _texts(study: _core.Study, parameter: str, value: Any, rows: "Input") -> list[str]:
    """Returns the relations that are written out. Those that are matrices go into the penalty."""
    if value is None:
        return []
    listed = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    texts = []
    for index, item in enumerate(value if listed else [value]):
        name = f"{parameter}[{index}]" if listed else parameter
        if isinstance(item, str):
            texts.append(item)
        elif isinstance(item, LinearConstraint):
            _add_matrix(
                study, name, item, rows.features, rows.outputs, hard=parameter == "constraints"
            )
        else:
            raise TypeError(
                f"{name} is {item!r}, but must be a text such as 'a + b = 1', or a LinearConstraint"
            )
    return texts


def _add_matrix(
    study: _core.Study,
    name: str,
    constraint: LinearConstraint,
    features: int,
    outputs: int,
    hard: bool,
) -> None:
    matrix = sparse.csr_array(constraint.A, dtype=np.float64)
    count, width = matrix.shape
    if width not in (features, features * outputs):
        raise ValueError(f"{name} has {width} columns, but the model has {features} features")
    lower, upper = np.broadcast_to(constraint.lb, count), np.broadcast_to(constraint.ub, count)
    # Columns for the features hold for each output. Otherwise they follow coef_.ravel().
    places = np.arange(features * outputs, dtype=np.uint64).reshape(features, outputs).T
    for own, k in itertools.product(places.reshape(-1, width), range(count)):
        row = slice(matrix.indptr[k], matrix.indptr[k + 1])
        study.estimator.penalty.add_relation(
            own[matrix.indices[row]],
            matrix.data[row].copy(),
            float(lower[k]),
            float(upper[k]),
            hard,
            name if count == 1 else f"row {k} of {name}",
        )


def _add_groups(study: _core.Study, value: Any, rows: "Input") -> None:
    if isinstance(value, str) and value == "columns":
        study.group_by_column = True
        return
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ValueError(
            f"feature_groups is {value!r}, but must be 'columns', a label for each feature, a dict "
            "of labels by name, or a list of lists of names"
        )
    if isinstance(value, Mapping):
        study.feature_groups = [list(map(str, names)) for names in _members(value.items())]
        return
    labels = list(value)
    if labels and all(isinstance(item, list | tuple) for item in labels):
        study.feature_groups = [[_name(item, rows) for item in group] for group in labels]
    elif len(labels) == rows.features:
        numbered = np.full(len(labels), -1, np.int64)
        for number, members in enumerate(_members(enumerate(labels))):
            numbered[members] = number
        study.estimator.penalty.groups = numbered
    elif len(labels) == rows.width:
        study.feature_groups = _members(rows.by_column(labels).items())
    else:
        raise ValueError(
            f"the length of feature_groups is {len(labels)}, but must be the number of features, "
            f"{rows.features}"
        )


def _members(labelled: Iterable[tuple[Any, Any]]) -> list[list[Any]]:
    """The keys that share each label. None, NaN and negative numbers label no group."""
    groups: dict[Any, list[Any]] = {}
    for key, label in labelled:
        if label is None or (isinstance(label, numbers.Real) and not float(label) >= 0):
            continue
        groups.setdefault(label, []).append(key)
    return list(groups.values())


def _name(item: Any, rows: "Input") -> str:
    """That of a column which is given by its position."""
    if not isinstance(item, numbers.Integral):
        return str(item)
    if not 0 <= int(item) < rows.width:
        raise ValueError(f"feature_groups names column {item}, but X has {rows.width} columns")
    return (rows.columns or _arguments.default_names(rows.width))[int(item)]
