"""The rows of the benchmark: a problem each, and the peers that can solve it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

#: The l1 ratio, and the weight of negative coefficients.
PENALTIES = {
    "lasso": (1.0, 1.0),
    "elastic-net": (0.5, 1.0),
    "ridge": (0.0, 1.0),
    "asymmetric-ridge": (0.0, 10.0),
    "non-negative-ridge": (0.0, np.inf),
}
#: The parameter of each family that has one.
PARAMETERS = {"tweedie": 1.5, "negative-binomial": 1.2, "quantile": 0.9}
#: In the bootstrap, λ is chosen by cross-validation this many times by us, and by glmnet.
RESAMPLES, PEER_RESAMPLES = 1000, 100


@dataclass(frozen=True)
class Case:
    workload: str
    family: str = "gaussian"
    penalty: str = "lasso"
    #: "path"; "fit", cold, at the grid's last λ; "cv", "loo" or "bootstrap" over the grid; or
    #: "select", which is ten-fold cross-validation over each solver's own default grid.
    task: str = "path"
    #: "mixed" priors, ranges and limits; "bounded"; or "non-negative".
    beliefs: str = ""
    #: The first and last λ, where the default grid will not do.
    grid: tuple[float, float] | None = None
    standardize: bool = True
    #: Those expected to be quick come first, since their times cap the others'.
    peers: tuple[str, ...] = ("glmnet",)
    #: Whether the table shows every peer, and not just glmnet and the fastest other.
    show_all: bool = False
    #: Ours, in place of the default. Peers keep their own.
    tolerance: float | None = None

    @property
    def name(self) -> str:
        """Such as flights/binomial: the workload, and whatever differs from a lasso path."""
        loose = "loose" if self.tolerance else ""
        parts = (self.workload, self.family, self.penalty, self.beliefs, self.task, loose)
        return "/".join(part for part in parts if part not in ("gaussian", "lasso", "path", ""))


TALL = ("glmnet", "sklearn sleeping", "adelie gram", "glmstar", "lars", "glum")
WIDE = ("glmnet", "adelie", "glmstar", "sklearn", "lars", "celer")
SPARSE = ("glmnet", "glmstar", "adelie")
LIKELIHOOD = ("glmnet", "adelie", "glmstar", "glum")
RIDGE = ("glmnet", "numpy")
RIDGE_GRID = (100.0, 1e-3)
UNPENALISED = (0.0, 0.0)
NO_BELIEFS = ("navereg without beliefs",)
#: About the error at which glmnet stops.
LOOSE_TOLERANCE = 1e-4
#: The workloads of text and of large factors, with their families.
TEXT_AND_FACTORS = (
    ("reviews", "gaussian"),
    ("reviews", "binomial"),
    ("titles", "gaussian"),
    ("ratings", "gaussian"),
    ("ratings6", "gaussian"),
    ("census", "binomial"),
)
LSQ_LINEAR = ("lsq_linear bvls", "lsq_linear trf")

SECTIONS: dict[str, list[Case]] = {
    "Real, sparse": [
        Case("flights", peers=(*SPARSE, "sklearn", "glum")),
        Case("flights", "binomial", peers=LIKELIHOOD),
        Case("aircraft", peers=SPARSE),
        Case("ratings", peers=SPARSE),
        Case("ratings6", peers=SPARSE),
        Case("census", "binomial", peers=SPARSE),
        Case("reviews", peers=(*SPARSE, "celer")),
        Case("reviews", "binomial", peers=("glmnet", "glmstar", "adelie", "liblinear")),
        Case("titles", peers=SPARSE),
    ],
    "Sparse, to the peers' accuracy": [
        Case(workload, family, peers=SPARSE[:2], tolerance=LOOSE_TOLERANCE)
        for workload, family in TEXT_AND_FACTORS
    ],
    "Sparse, selection": [
        Case(workload, family, penalty, "select")
        for workload, family in (
            ("reviews", "gaussian"),
            ("reviews", "binomial"),
            ("ratings", "gaussian"),
            ("many-levels", "binomial"),
        )
        for penalty in ("lasso", "ridge")
    ],
    "Real, dense": [
        Case("houses", peers=TALL),
        Case("houses", penalty="elastic-net", task="cv"),
        Case("spectra", peers=TALL),
        Case("genes", peers=(*WIDE, "skglm")),
        Case("loans", "binomial", peers=(*LIKELIHOOD, "liblinear")),
        Case("visits", "poisson", peers=LIKELIHOOD),
    ],
    "Simulated": [
        Case("tall", peers=TALL[:3]),
        Case("square", peers=WIDE[:4]),
        Case("wide", peers=WIDE),
        Case("correlated", peers=TALL[:5]),
        *(
            Case(shape, family, peers=LIKELIHOOD[:3])
            for family in ("binomial", "poisson")
            for shape in ("tall", "square")
        ),
        Case(
            "word-counts",
            "binomial",
            task="fit",
            grid=(1 / 8000, 1 / 8000),
            standardize=False,
            peers=("glmnet", "liblinear"),
        ),
    ],
    "Beliefs": [
        Case("square", penalty="asymmetric-ridge", grid=RIDGE_GRID, peers=RIDGE),
        *(
            Case(shape, penalty="asymmetric-ridge", task="fit", grid=RIDGE_GRID, peers=("numpy",))
            for shape in ("tall", "square", "wide", "correlated")
        ),
        Case(
            "mixed-units",
            "poisson",
            "non-negative-ridge",
            grid=(1e12, 1e-2),
            standardize=False,
            peers=NO_BELIEFS,
        ),
        Case("houses", beliefs="mixed", peers=NO_BELIEFS),
        Case("square", beliefs="mixed", peers=NO_BELIEFS),
        Case("loans", "binomial", beliefs="mixed", peers=NO_BELIEFS),
        Case("houses", task="fit", beliefs="bounded", grid=UNPENALISED, peers=LSQ_LINEAR),
        Case("houses", task="fit", beliefs="non-negative", grid=UNPENALISED, peers=("nnls",)),
        Case(
            "scorecard",
            "binomial",
            "ridge",
            task="fit",
            beliefs="non-negative",
            grid=(1e-3, 1e-3),
            peers=("glum", "glum monotonic"),
        ),
    ],
    "Other losses": [
        Case("diamonds", "gamma", peers=("glmnet", "glum")),
        Case("spending", "tweedie", peers=("glmnet", "glum")),
        Case("visits", "negative-binomial", peers=("glmnet", "glum")),
        Case(
            "diamonds",
            "quantile",
            task="fit",
            grid=(1e-3, 1e-3),
            peers=("quantreg", "sklearn quantile"),
            show_all=True,
        ),
        Case("diamonds", "quantile", peers=("conquer", "rehline"), show_all=True),
    ],
    "Resampling": [
        Case(
            "small",
            penalty="ridge",
            task="loo",
            grid=(100.0, 1e-4),
            standardize=False,
            peers=("RidgeCV",),
        ),
        Case("marketing", task="bootstrap"),
    ],
}
CASES = {case.name: case for section in SECTIONS.values() for case in section}
