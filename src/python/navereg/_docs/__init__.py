"""Completes the docstrings of the public names, in NumPy's style, from parts that are written once.

A docstring needs only its summary. What it leaves out is filled in:

- each parameter of its signature, from the docstring of a base class or else from the glossary;
- for a class, the attributes that its base classes describe;
- for a class, the example of its nearest base class, in which {name} stands for its name.
"""

import inspect
import re
from collections.abc import Iterable
from typing import Any

from . import glossary

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_FIRST = ("Parameters", "Attributes", "Returns")


def sections(docstring: str | None) -> dict[str, str]:
    """The text under each heading. The summary is under ""."""
    summary, *rest = _HEADING.split(inspect.cleandoc(docstring or ""))
    pairs = zip(["", *rest[::2]], [summary, *rest[1::2]], strict=True)
    return {heading: text.strip("\n") for heading, text in pairs}


def entries(section: str) -> dict[str, tuple[str, str]]:
    """The type and the description of each name. One entry may list several names."""
    found = {}
    for entry in re.split(r"\n+(?=\S)", section.strip()) if section else ():
        head, _, description = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        found.update(dict.fromkeys(names.split(", "), (kind, description)))
    return found


_GLOSSARY = entries(glossary.PARAMETERS)


def is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).partition(".")[0] == "navereg"


def public_methods(kind: type) -> dict[str, Any]:
    found = inspect.getmembers(kind, inspect.isfunction)
    return {name: method for name, method in found if name[0] != "_" and is_ours(method)}


def _gathered(sources: list[dict[str, str]], heading: str) -> dict[str, tuple[str, str]]:
    """The first source has the last word."""
    found: dict[str, tuple[str, str]] = {}
    for source in reversed(sources):
        found |= entries(source.get(heading, ""))
    return found


def _listing(described: Iterable[tuple[str, tuple[str, str]]]) -> str:
    return "\n".join(f"{name} : {kind}\n{description}" for name, (kind, description) in described)


def _parameters(function: Any, sources: list[dict[str, str]]) -> str:
    known = _GLOSSARY | _gathered(sources, "Parameters")
    described = []
    for parameter in inspect.signature(function).parameters.values():
        name = "**" + parameter.name if parameter.kind is parameter.VAR_KEYWORD else parameter.name
        if name not in known:
            continue
        kind, description = known[name]
        if parameter.default is not parameter.empty and not callable(parameter.default):
            kind += f", default={parameter.default!r}"
        described.append((name, (kind, description)))
    return _listing(described)


def _completed(value: Any) -> str:
    owners = [base for base in getattr(value, "__mro__", [value]) if is_ours(base)]
    sources = [sections(owner.__doc__) for owner in owners]
    parts = dict(sources[0])
    # A user calls functions and constructs estimators, but is handed the other classes.
    if inspect.isfunction(value) or hasattr(value, "fit"):
        parts["Parameters"] = _parameters(value, sources)
    parts["Attributes"] = _listing(_gathered(sources, "Attributes").items())
    example = next((source["Examples"] for source in sources if "Examples" in source), "")
    parts["Examples"] = example.replace("{name}", value.__name__)
    headings = [*_FIRST, *(heading for heading in parts if heading and heading not in _FIRST)]
    blocks = [f"{h}\n{'-' * len(h)}\n{parts[h]}" for h in headings if parts.get(h)]
    return "\n\n".join([parts[""], *blocks]) + "\n"


def complete(public: list[Any]) -> None:
    """Rewrites the docstrings of these classes and functions, and of the classes' methods."""
    classes = [value for value in public if inspect.isclass(value)]
    methods = {method for kind in classes for method in public_methods(kind).values()}
    completed = {value: _completed(value) for value in [*public, *methods] if value.__doc__}
    for value, docstring in completed.items():
        value.__doc__ = docstring
