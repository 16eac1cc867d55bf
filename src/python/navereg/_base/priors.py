"""Lets a fitted estimator be one of the priors that a search over parameters tries."""

import weakref
from typing import Any

#: The fitted estimator that each clone was made from, for as long as both live.
_ORIGINALS: "weakref.WeakKeyDictionary[Any, weakref.ref[Any]]" = weakref.WeakKeyDictionary()


def note_clone(copy: Any, original: Any) -> None:
    if original.__sklearn_is_fitted__():
        _ORIGINALS[copy] = weakref.ref(original)


def with_its_fit(candidate: Any) -> Any:
    """A search clones each of its candidates, and a prior that is cloned loses its fit."""
    if candidate.__sklearn_is_fitted__() or candidate not in _ORIGINALS:
        return candidate
    original = _ORIGINALS[candidate]()
    return candidate if original is None else original
