"""The two ways to fit an estimator: at one alpha, and by choosing alpha."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone, is_classifier
from sklearn.model_selection import LeaveOneOut, check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from . import _core, _data, _folds, _frames, _notices, _scoring, _uncertainty
from ._base import Penalised
from ._data import Matrix
from ._input import Input
from ._results import Candidate, Equation, Path, Selection


@dataclass(eq=False, repr=False)
class AtOneAlpha(Penalised):
    """Fits at the alpha that it is given."""

    alpha: float = 1.0
    _: KW_ONLY
    wrong_sign_weight: float = 100.0

    def fit(
        self: "Fixed",
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> "Fixed":
        """Fits the model, and returns the estimator."""
        study = self._begin()
        _uncertainty.ask_for_bootstrap(study, self, X)
        given = self._read(study, X, y, sample_weight, offset, exposure)
        given.summarise()
        # A matrix is spared the pass that only a report would need.
        given.data.measure = given.columns is not None
        self._adopt(_core.path(given.data, study), given)
        _notices.announce(self.notices_)
        return self

    def equation(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Equation:
        """The absolute value equation of this fit. It is dense, so for small problems only."""
        if _data.is_dask(X):
            raise ValueError("X is a Dask collection, but must be in memory to give its equation")
        scratch = clone(self)
        study = scratch._begin()
        given = scratch._read(study, X, y, sample_weight, offset, exposure)
        A, b, origin, recovery = _core.equation(given.data, study)
        return Equation(
            A.reshape(len(b), len(b)).T, b, origin, recovery.reshape(len(b), len(origin)).T
        )


@dataclass(eq=False, repr=False, kw_only=True)
class Selecting(Penalised):
    """Chooses alpha, and the l1 ratio and wrong-sign weight if it is given several.

    Parameters
    ----------
    l1_ratio : float or list of floats
        The share of the penalty that is l1, from 0 to 1. Each value in a list is tried.
    wrong_sign_weight : float or list of floats
        How many times more it costs to go against an expected sign, trend or range. Each value in a
        list is tried with each `l1_ratio`, on the same folds.

    Attributes
    ----------
    l1_ratio_ : float
        The chosen l1 ratio.
    wrong_sign_weight_ : float
        The chosen wrong-sign weight.
    gamma_ : float
        The penalised fit's share in the chosen blend. It is 1 unless `relax` is set.
    alphas_ : ndarray
        The chosen penalty's grid.
    selection_ : Selection
        The scores, the path, held-out predictions and the comparison with a symmetric penalty.
    """

    alphas: int | ArrayLike | None = 100
    eps: float | None = None
    wrong_sign_weight: ArrayLike = 100.0
    cv: Any = None
    criterion: Literal["cv", "loo", "aic", "bic", "ebic", "gcv"] = "cv"
    rule: Literal["min", "1se"] = "min"
    scoring: Any = None
    relax: bool = False

    def fit(
        self: "Chosen",
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> "Chosen":
        """Chooses and fits the model, and returns the estimator."""
        study = self._begin(selecting=True)
        _uncertainty.ask_for_bootstrap(study, self, X, groups)
        if _scoring.is_scorer(self.scoring):
            X = _frames.with_rows_held(X)
        given = self._read(study, X, y, sample_weight, offset, exposure)
        _scoring.use(self, X, given, study.options)
        self._deal_folds(given, groups, study.options)
        results = _core.select(given.data, study)
        found = results.selection()
        self._adopt_selection(self._adopt(results, given, found["index"]), found)
        _notices.announce(self.notices_)
        return self

    def _deal_folds(self, given: Input, groups: Any, options: _core.SelectOptions) -> None:
        if self.criterion != "cv":
            given.summarise()
        elif given.lazy:
            options.time_series = given.lazy_rows().give_folds(given.data, self.cv, groups)
        elif groups is None and given.outputs == 1 and self._leaves_one_out_exactly():
            options.criterion = _core.Criterion.loo
        else:
            splitter, labels = self._splitter_and_labels(given)
            _folds.use(splitter, given.for_splitter(), labels, groups, options)

    def _splitter_and_labels(self, given: Input) -> tuple[Any, Any]:
        """The splitter, and the y that it is shown."""
        labels = given.y if is_classifier(self) else None
        return check_cv(self.cv, labels, classifier=is_classifier(self)), given.y

    def _leaves_one_out_exactly(self) -> bool:
        """Whether the library's `loo` gives the splitter's scores, from one fit."""
        plain = not self.relax and not _scoring.is_scorer(self.scoring)
        return type(self.cv) is LeaveOneOut and plain and _core.traits(self._family).least_squares

    def get_metadata_routing(self) -> Any:
        """`fit` asks for `groups` whenever its splitter does."""
        routing = super().get_metadata_routing()
        wanted = getattr(
            get_routing_for_object(self.cv if hasattr(self.cv, "split") else None), "split", None
        )
        if wanted and wanted.requests.get("groups") and routing.fit.requests.get("groups") is None:
            routing.fit.add_request(param="groups", alias=wanted.requests["groups"])
        return routing

    def _adopt_selection(self, path: Path, found: dict[str, Any]) -> None:
        self.selection_ = selection = Selection(
            path=path,
            index=found["index"],
            criterion=self.criterion,
            score=found["score"],
            score_se=found["score_se"] if found["score_se"].size else None,
            unconverged=found["unconverged"].astype(np.intp),
            alpha_min=found["alpha_min"],
            alpha_1se=found["alpha_1se"],
            candidates=tuple(Candidate(*fields) for fields in found["candidates"]),
            symmetric=found["symmetric"] and Candidate(*found["symmetric"]),
            contradictions=path._raveled(found["contradictions"]),
            held_out=found["held_out"] if found["held_out"].size else None,
            explained=found["explained"],
        )
        self.gamma_ = found["gamma"]
        self.__dict__["_interval_parts"] = found["intervals"] and found["intervals"].parts()
        self.alphas_ = selection.path.alphas
        self.l1_ratio_ = selection.candidates[found["chosen"]].l1_ratio
        self.wrong_sign_weight_ = selection.candidates[found["chosen"]].wrong_sign_weight


@dataclass(eq=False, repr=False, kw_only=True)
class ChoosingForTargets(Selecting):
    """Chooses for least squares, which may have several targets."""

    alpha_per_target: bool = False


Fixed = TypeVar("Fixed", bound=AtOneAlpha)
Chosen = TypeVar("Chosen", bound=Selecting)
