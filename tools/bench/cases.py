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


@dataclass(frozen=True)
class Case:
    workload: str
    family: str = "gaussian"
    penalty: str = "lasso"
    #: "path"; "fit", cold, at the grid's last λ; or "cv", "loo" or "bootstrap" over the grid.
    task: str = "path"
    #: "mixed" priors, ranges and limits; "bounded"; or "non-negative".
    beliefs: str = ""
    #: The first and last λ, where the default grid will not do.
    grid: tuple[float, float] | None = None
    standardize: bool = True
    #: Those expected to be quick come first, since their times cap the others'.
    peers: tuple[str, ...] = ("glmnet",)

    @property
    def name(self) -> str:
        """Such as flights/binomial: the workload, and whatever differs from a lasso path."""
        parts = (self.workload, self.family, self.penalty, self.beliefs, self.task)
        return "/".join(part for part in parts if part not in ("gaussian", "lasso", "path", ""))


TALL = ("glmnet", "sklearn sleeping", "adelie gram", "glmstar", "lars", "glum")
WIDE = ("glmnet", "adelie", "glmstar", "sklearn", "lars", "celer")
SPARSE = ("glmnet", "glmstar", "adelie", "sklearn")
LIKELIHOOD = ("glmnet", "adelie", "glmstar", "glum")
RIDGE = ("glmnet", "numpy")
RIDGE_GRID = (100.0, 1e-3)

SECTIONS: dict[str, list[Case]] = {
    "Real, sparse": [
        Case("flights", peers=(*SPARSE, "glum")),
        Case("flights", "binomial", peers=LIKELIHOOD),
        Case("aircraft", peers=SPARSE),
        Case("ratings", peers=SPARSE),
        Case("reviews", peers=(*SPARSE, "celer")),
        Case("reviews", "binomial", peers=("glmnet", "glmstar", "adelie", "liblinear")),
        Case("titles", peers=SPARSE),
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
            peers=("navereg without beliefs",),
        ),
    ],
}
CASES = {case.name: case for section in SECTIONS.values() for case in section}
