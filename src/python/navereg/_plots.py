"""Pictures of a path and of a selection."""

from typing import TYPE_CHECKING

import numpy as np

from ._arguments import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._results import Path, Selection

_LABELLED_LINES = 10


def _axes_over(alphas: Floats, ax: "Axes | None") -> "Axes":
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("Plots need matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    if alphas.min() > 0:
        ax.set_xscale("log")
    elif alphas.max() > 0:
        ax.set_xscale("symlog", linthresh=alphas[alphas > 0].min())
    ax.xaxis.set_inverted(True)
    ax.set_xlabel("alpha")
    return ax


def _line_name(path: "Path", index: int) -> str:
    output, j = divmod(index, path.coefs.shape[-2])
    name = path.feature_names[j] if path.feature_names else f"x{j}"
    return name if path.coefs.ndim == 2 else f"{name}@{output}"


def draw_path(path: "Path", ax: "Axes | None") -> "Axes":
    ax = _axes_over(path.alphas, ax)
    coefs = path.coefs.reshape(-1, len(path))
    sizes = np.abs(coefs).max(axis=1)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    labelled, rest = order[:_LABELLED_LINES], order[_LABELLED_LINES:]
    marker = "o" if len(path) == 1 else ""
    if rest.size:
        # One line with gaps is drawn far faster than thousands.
        ax.plot(
            np.tile(np.append(path.alphas, np.nan), rest.size),
            np.column_stack([coefs[rest], np.full(rest.size, np.nan)]).ravel(),
            color="0.75",
            linewidth=0.6,
            marker=marker,
        )
    if labelled.size:
        lines = ax.plot(path.alphas, coefs[labelled].T, marker=marker)
        names = [_line_name(path, index) for index in labelled]
        legend = ax.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set_ylabel("coefficient")
    return ax


def draw_selection(selection: "Selection", ax: "Axes | None") -> "Axes":
    alphas, score, error = selection.path.alphas, selection.score, selection.score_se
    ax = _axes_over(alphas, ax)
    ax.plot(alphas, score, marker=".", markersize=3, label="score")
    ax.axvline(selection.alpha_min, color="black", linestyle="--", label="minimum")
    if error is not None:
        ax.fill_between(alphas, score - error, score + error, alpha=0.2, label="standard error")
        ax.axvline(selection.alpha_1se, color="black", linestyle=":", label="1-SE rule")
    if selection.symmetric is not None:
        ax.axhline(selection.symmetric.score, color="C1", label="best symmetric model")
    ax.set_ylabel(selection.criterion.upper() if error is None else "held-out error")
    ax.legend(framealpha=1)
    return ax
