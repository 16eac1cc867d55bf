"""Beliefs by name or by position, for the library to apply."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core, _frames

if TYPE_CHECKING:
    from ._problem import Problem

#: The member of the library's Belief that each parameter sets.
_MEMBERS = {
    "positive_weight": "positive",
    "negative_weight": "negative",
    "expected_signs": "sign",
    "expected_trends": "trend",
    "prior": "prior",
}
#: Likewise for the two ends of a range.
_ENDS = {"expected_ranges": ("expected_lower", "expected_upper"), "limits": ("lower", "upper")}
PARAMETERS = (*_MEMBERS, *_ENDS)


def _is_named(value: Any) -> bool:
    return isinstance(value, Mapping) or (
        hasattr(value, "items") and all(isinstance(key, str) for key, _ in value.items())
    )


def _by_column(value: Any, problem: "Problem") -> Any:
    """One value for each column of a table, where columns are not features, goes by name."""
    if problem.encoder is None or _is_named(value) or np.shape(value) != (problem.width,):
        return value
    names = problem.columns if problem.columns is not None else _frames.default_names(problem.width)
    used = problem.encoder.columns
    return {name: item for name, item in zip(names, value, strict=True) if name.strip() in used}


def _sign(label: str, value: object) -> int:
    if _arguments.number(label, value) not in (-1, 0, 1):
        raise ValueError(f"{label} is {value}, but must be -1, 0 or 1")
    return int(_arguments.number(label, value))


def _ends(label: str, value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,):
        raise TypeError(f"{label} is {value!r}, but must be a pair (low, high); either may be None")
    low, high = value
    return (
        -np.inf if low is None else _arguments.number(label, low),
        np.inf if high is None else _arguments.number(label, high),
    )


def named(parameter: str, values: Any) -> list[_core.Belief]:
    beliefs = []
    for name, value in values.items():
        label, belief = f"{parameter}[{name!r}]", _core.Belief(str(name), parameter)
        if parameter in _ENDS:
            for member, end in zip(_ENDS[parameter], _ends(label, value), strict=True):
                setattr(belief, member, end)
        else:
            read = _sign if _MEMBERS[parameter] in ("sign", "trend") else _arguments.number
            setattr(belief, _MEMBERS[parameter], read(label, value))
        beliefs.append(belief)
    return beliefs


def _ranges_by_position(parameter: str, value: Any, problem: "Problem") -> dict[str, Any]:
    """One pair for all features, or one for each."""
    names = problem.feature_names
    names = _frames.default_names(problem.features) if names is None else list(names)
    if np.shape(value) == (2,):
        return dict.fromkeys(names, value)
    if np.shape(value) != (len(names), 2):
        raise ValueError(
            f"{parameter} must be a dict of pairs (low, high) by name, one pair for all features, "
            f"or one for each of the {len(names)}"
        )
    return dict(zip(names, value, strict=True))


def _signs_by_position(expected: Any, features: int) -> NDArray[np.int64]:
    values = _arguments.number_list("expected_signs", expected)
    if values.size != features and np.ndim(expected) > 0:
        raise ValueError(
            f"the length of expected_signs is {values.size}, but must be the number of "
            f"features, {features}. A single number stands for all of them"
        )
    if (bad := np.flatnonzero(~np.isin(values, (-1, 0, 1)))).size:
        raise ValueError(f"expected_signs[{bad[0]}] is {values[bad[0]]}, but must be -1, 0 or 1")
    return np.full(features, values).astype(np.int64)


def apply(
    stated: Mapping[str, Any],
    l1_ratio: float,
    problem: "Problem",
    solver: _core.Estimator,
    options: _core.SelectOptions,
) -> None:
    """Sets the solver's penalty and the options' signs. `stated` has each of PARAMETERS."""
    given = {key: value for key, value in stated.items() if value is not None or "weight" in key}
    earlier = given.pop("prior") if hasattr(given.get("prior"), "_named_model") else None
    given = {key: v if key in _ENDS else _by_column(v, problem) for key, v in given.items()}
    by_name = {key: value for key, value in given.items() if _is_named(value) and len(value)}
    placed = {key: value for key, value in given.items() if not _is_named(value)}
    if "expected_trends" in placed:
        raise TypeError("expected_trends must be a dict of +1 and -1 by column name")
    if by_name and problem.named_encoder() is None:
        raise ValueError(
            f"{next(iter(by_name))} is given by column name, but X has no column names. Pass a "
            "data frame; in a Pipeline, call set_output(transform='pandas')"
        )
    solver.penalise(
        l1_ratio,
        _arguments.number_list("positive_weight", placed.get("positive_weight", 1.0)),
        _arguments.number_list("negative_weight", placed.get("negative_weight", 1.0)),
        _arguments.number_list("prior", placed["prior"]) if "prior" in placed else np.empty(0),
    )
    if "expected_signs" in placed:
        options.expect(_signs_by_position(placed["expected_signs"], problem.features))
    for key in placed.keys() & _ENDS.keys():
        by_name[key] = _ranges_by_position(key, placed[key], problem)
    if not by_name and earlier is None:
        return

    encoder = problem.named_encoder() or _core.Encoder.numeric(_frames.default_names(problem.width))
    if earlier is not None:
        problem.notices += _core.apply_prior_model(earlier._named_model(), encoder, solver)
    beliefs = [belief for key, values in by_name.items() for belief in named(key, values)]
    _core.apply_beliefs(beliefs, encoder, solver, options)
