"""Every public name says what it takes and holds, and has an example that runs."""

import dataclasses
import doctest
import inspect

import pytest

import navereg
from navereg._docs import complete, entries, glossary, public_methods, sections

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

PUBLIC = {name: getattr(navereg, name) for name in navereg.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
CALLED = {
    name: value for name, value in PUBLIC.items() if name not in CLASSES or hasattr(value, "fit")
}
METHODS = {
    method.__qualname__: method
    for kind in CLASSES.values()
    for method in public_methods(kind).values()
}


def described(value, heading):
    found = entries(sections(value.__doc__).get(heading, ""))
    return [name.lstrip("*") for name, (kind, text) in found.items() if kind and text.strip()]


@pytest.mark.parametrize("name", CALLED | METHODS)
def test_each_parameter_is_described_in_order(name):
    value = (CALLED | METHODS)[name]
    assert sections(value.__doc__)[""]
    parameters = [one for one in inspect.signature(value).parameters if one != "self"]
    assert described(value, "Parameters") == parameters


def test_the_glossary_has_no_entry_that_nothing_uses():
    used = {one for value in (CALLED | METHODS).values() for one in described(value, "Parameters")}
    assert entries(glossary.PARAMETERS).keys() - used == set()


def attributes_of(value):
    """What a fit has set on an estimator, or the public members of any other object."""
    names = [name for name in dir(value) if not name.startswith("_") and hasattr(value, name)]
    if hasattr(value, "fit"):
        return {name for name in names if name.endswith("_")}
    return {name for name in names if not callable(getattr(value, name))}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_and_each_attribute_is_described(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = PUBLIC[name]
    text = sections(value.__doc__)["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example, clear_globs=False)
    assert failed == 0
    assert attempted > 1
    if name not in CLASSES or issubclass(value, Warning):
        return
    made = [one for one in example.globs.values() if isinstance(one, value)]
    found = set().union(*map(attributes_of, made))
    if not made and dataclasses.is_dataclass(value):
        found = {field.name for field in dataclasses.fields(value)}
    assert found, "the example must keep an instance in a variable"
    assert found - set(described(value, "Attributes")) == set()


@pytest.mark.parametrize("name", [name for name in METHODS if ">>>" in METHODS[name].__doc__])
def test_the_example_of_a_method_runs(name):
    example = doctest.DocTestParser().get_doctest(METHODS[name].__doc__, {}, name, None, None)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_path_takes_every_parameter_that_is_not_about_resampling():
    estimators = set(inspect.signature(navereg.ElasticNet).parameters)
    missing = estimators - set(inspect.signature(navereg.path).parameters)
    assert missing == {"alpha", "bootstrap", "level", "random_state"}


def test_a_name_without_a_docstring_is_passed_over():
    """Python's -OO strips them all."""
    bare = type("Bare", (), {"__module__": "navereg"})
    complete([bare])
    assert bare.__doc__ is None
