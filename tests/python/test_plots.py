import io
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import navereg
from support import problem, table


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_a_path_labels_its_largest_lines_and_names_stay_text():
    X, y = table("marketing", "sales")
    path = navereg.path(X.rename(columns={"price": r"_$\price$"}), y, alphas=[10, 1, 0])
    ax = path.plot()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert len(labels) == 10
    line = ax.lines[1 + labels.index(r"_$\price$")]
    assert_array_equal(line.get_ydata(), path.coefs[0])
    ax.figure.savefig(io.BytesIO(), format="svg")  # As mathematics, that name would not parse.


def test_many_features_make_few_lines():
    assert len(navereg.path(*problem(20, 500), l1_ratio=0, alphas=5).plot().lines) == 12


@pytest.mark.parametrize(("criterion", "bands"), [("cv", 1), ("aic", 0)])
def test_a_selection_is_drawn_on_the_given_axes(criterion, bands):
    found = navereg.LassoCV(criterion=criterion, alphas=10).fit(*problem()).selection_
    ax = pyplot.subplots()[1]
    assert found.plot(ax) is ax
    assert_array_equal(ax.lines[0].get_xydata(), np.column_stack([found.path.alphas, found.score]))
    assert len(ax.collections) == bands


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        navereg.path(*problem(), alphas=2).plot()
