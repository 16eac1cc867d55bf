"""Turns the parameters of an estimator, or of `path`, into the library's Study.

To add a parameter:

1. bind its member in study.cpp, or in table.cpp if it is one of the Roles;
2. give it a line in a table below;
3. declare it in `_base.Penalised` and in `_path.path`, and describe it in `_docs/glossary.py`.
"""

import numbers
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core, _couplings
from ._arguments import choice, count, flag, number, number_list, one_number

if TYPE_CHECKING:
    from ._input import Input

#: For each parameter, the member of the Study that it sets, and a function of its name and value
#: that checks its type and converts it. Where that gives None, the member keeps its default.
Settings: TypeAlias = Mapping[str, tuple[str, Callable[[str, Any], Any]]]


def _alphas_of_fit(name: str, value: Any) -> Any:
    """One number, or one for each target."""
    return number_list(name, value) if np.ndim(value) == 1 else one_number(name, value)


_SHARED: Settings = {
    "method": ("estimator.method", partial(choice, options=_core.Method)),
    "fit_intercept": ("estimator.intercept", flag),
    "standardize": ("estimator.standardize", flag),
    "ties": ("estimator.ties", partial(choice, options=_core.Ties)),
    "tol": ("estimator.tolerance", number),
    "max_iter": ("estimator.max_iterations", count),
    "n_jobs": ("estimator.threads", _arguments.threads),
    "group_ratio": ("estimator.penalty.group_ratio", number),
    "concave": ("estimator.penalty.concave", _couplings.concave),
    "concavity": ("estimator.penalty.concavity", _couplings.optional_number),
    "missing": ("roles.missing", partial(choice, options=_core.Missing)),
    "bins": ("roles.bins", _arguments.counts_by_name),
    "formula": ("roles.formula", _arguments.text),
}
_WITHOUT_SELECTION: Settings = {
    "alpha": ("options.lambdas", _alphas_of_fit),
    "l1_ratio": ("estimator.penalty.l1_ratio", number),
    "wrong_sign_weight": ("options.wrong_sign_weights", one_number),
}
_WITH_SELECTION: Settings = {
    "l1_ratio": ("options.l1_ratios", number_list),
    "wrong_sign_weight": ("options.wrong_sign_weights", number_list),
    "criterion": ("options.criterion", partial(choice, options=_core.Criterion)),
    "alpha_per_target": ("options.lambda_per_target", flag),
    "relax": ("options.relax", flag),
    "rule": ("options.rule", _arguments.rule),
}

#: The members of the library's Belief that each parameter sets, and how its value is read.
_BELIEFS: Mapping[str, tuple[tuple[str, ...], Callable[[str, Any], Any]]] = {
    "positive_weight": (("positive",), number),
    "negative_weight": (("negative",), number),
    "expected_signs": (("sign",), _arguments.sign),
    "expected_trends": (("trend",), _arguments.sign),
    "prior": (("prior",), number),
    "expected_ranges": (("expected_lower", "expected_upper"), _arguments.ends),
    "limits": (("lower", "upper"), _arguments.ends),
}
_WEIGHTS = ("positive_weight", "negative_weight")
_RANGES = ("expected_ranges", "limits")


def of(given: Any, family: str, family_parameter: object, selecting: bool = False) -> _core.Study:
    """All but the beliefs and the folds. The parameters are the attributes of `given`."""
    study = _core.Study()
    study.estimator.family = family
    if family_parameter is not None:
        study.estimator.family_parameter = number(_core.traits(family).parameter, family_parameter)
    settings = {**_SHARED, **(_WITH_SELECTION if selecting else _WITHOUT_SELECTION)}
    for name, (member, convert) in settings.items():
        if hasattr(given, name) and (value := convert(name, getattr(given, name))) is not None:
            *owners, last = member.split(".")
            setattr(reduce(getattr, owners, study), last, value)
    if selecting:
        study.estimator.penalty.l1_ratio = study.options.l1_ratios[0]
    if hasattr(given, "alphas"):
        _set_grid(study, given.alphas, given.eps)
    set_base(study.roles, given.base)
    return study


def _set_grid(study: _core.Study, alphas: object, eps: object) -> None:
    if alphas is not None and not isinstance(alphas, numbers.Integral):
        study.options.lambdas = number_list("alphas", alphas)
        return
    if alphas is not None:
        study.estimator.n_lambda = count("alphas", alphas)
    if eps is not None:
        study.estimator.lambda_min_ratio = number("eps", eps)


def set_base(roles: _core.Roles, base: object) -> None:
    words = {"first": "first", "most-common": "most_common", "none": "none"}
    if isinstance(base, Mapping):
        roles.base_levels = {str(name): _arguments.level(level) for name, level in base.items()}
    elif isinstance(base, str) and base.replace("_", "-") in words:
        roles.base = _core.Base[words[base.replace("_", "-")]]
    elif base is not None:
        raise ValueError(
            f"base is {base!r}, but must be a dict of levels by column name, or one of "
            f"{list(words)}"
        )


def add_beliefs(study: _core.Study, given: Any, rows: "Input") -> None:
    """Those that are given by position can be placed only once the features are known."""
    if np.ndim(getattr(given, "alpha", 0)) == 1:
        if getattr(rows.y, "ndim", 1) != 2:
            one_number("alpha", given.alpha)  # It refuses a list, which needs several targets.
        study.options.lambda_per_target = True
    elif rows.outputs == 1:
        study.options.lambda_per_target = False
    beliefs = []
    for parameter in _BELIEFS:
        value = getattr(given, parameter)
        if value is None and parameter not in _WEIGHTS:
            continue
        if parameter == "prior" and hasattr(value, "_named_model"):
            study.prior_model = _arguments.prior_model(value)
        elif _is_named(value):
            _require_names(parameter, value, rows)
            beliefs += named_beliefs(parameter, value)
        elif parameter in _RANGES:
            _set_ranges(study, parameter, value, rows.features)
        elif rows.encoder is not None and np.shape(value) == (rows.width,):
            beliefs += named_beliefs(parameter, rows.by_column(value))
        else:
            _set_by_position(study, parameter, value, rows.features)
    study.beliefs = beliefs
    _couplings.add(study, given, rows)


def named_beliefs(parameter: str, values: Any) -> list[_core.Belief]:
    members, convert = _BELIEFS[parameter]
    beliefs = []
    for name, value in values.items():
        belief = _core.Belief(str(name), parameter)
        converted = convert(f"{parameter}[{name!r}]", value)
        parts = converted if parameter in _RANGES else (converted,)
        for member, part in zip(members, parts, strict=True):
            setattr(belief, member, part)
        beliefs.append(belief)
    return beliefs


def _is_named(value: Any) -> bool:
    return isinstance(value, Mapping) or (
        hasattr(value, "items") and all(isinstance(key, str) for key, _ in value.items())
    )


def _require_names(parameter: str, value: Any, rows: "Input") -> None:
    if len(value) and rows.feature_names is None:
        raise ValueError(
            f"{parameter} is given by column name, but X has no column names. Pass a data frame; "
            "in a Pipeline, call set_output(transform='pandas')"
        )


def _set_ranges(study: _core.Study, parameter: str, value: Any, features: int) -> None:
    """From one pair for all features, or one for each."""
    if np.shape(value) not in ((2,), (features, 2)):
        raise ValueError(
            f"{parameter} must be a dict of pairs (low, high) by name, one pair for all features, "
            f"or one for each of the {features}"
        )
    pairs = [
        _arguments.ends(parameter, pair) for pair in ([value] if np.ndim(value) == 1 else value)
    ]
    for member, ends in zip(_BELIEFS[parameter][0], zip(*pairs, strict=True), strict=True):
        setattr(study.estimator.penalty, member, np.array(ends))


def _set_by_position(study: _core.Study, parameter: str, value: Any, features: int) -> None:
    if parameter == "expected_trends":
        raise TypeError("expected_trends must be a dict of +1 and -1 by column name")
    if np.ndim(value) == 2 and np.shape(value)[0] > 1 and np.shape(value)[1] == features:
        # It has a row for each class or target, as coef_ does.
        value, features = np.ravel(value, "F"), np.size(value)
    if parameter == "expected_signs":
        study.options.expected_signs = _signs_by_position(value, features)
    else:
        ((member,), _) = _BELIEFS[parameter]
        setattr(study.estimator.penalty, member, number_list(parameter, value))


def _signs_by_position(expected: Any, features: int) -> NDArray[np.int64]:
    values = number_list("expected_signs", expected)
    if values.size != features and np.ndim(expected) > 0:
        raise ValueError(
            f"the length of expected_signs is {values.size}, but must be the number of "
            f"features, {features}. A single number stands for all of them"
        )
    if (bad := np.flatnonzero(~np.isin(values, (-1, 0, 1)))).size:
        raise ValueError(f"expected_signs[{bad[0]}] is {values[bad[0]]}, but must be -1, 0 or 1")
    return np.full(features, values).astype(np.int64)
