"""What a fit does to its process: memory, the GIL and signals."""

import signal
import subprocess
import sys
import textwrap
import threading

import numpy as np
import pytest
from scipy import sparse

import navereg
from support import problem


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_tall_float64_data_is_not_copied():
    # A process of its own has a peak of its own. The last fit shows that a copy would be seen.
    script = """
        import numpy as np, navereg

        def peak():
            return next(int(line.split()[1]) for line in open("/proc/self/status") if "HWM" in line)

        values = np.random.default_rng(0).random(8_000_000)
        before = peak()
        for order in "CF":
            X = values.reshape((-1, 100), order=order)
            navereg.Lasso(n_jobs=1).fit(X, X[:, 0])
            navereg.path(X, X[:, 0], alphas=1, n_jobs=1)
        print((peak() - before) * 1024 / values.nbytes)
        navereg.Lasso(n_jobs=1).fit(X[::-1], X[:, 0])
        print((peak() - before) * 1024 / values.nbytes)
    """
    output = subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)], text=True)
    borrowed, copied = map(float, output.split())
    assert borrowed < 0.5 < copied


@pytest.mark.parametrize("form", ["csr", "csc"])
@pytest.mark.parametrize(
    "model",
    [
        navereg.Lasso(1e-3),
        navereg.LogisticClassifier(1e-3, l1_ratio=1),
        navereg.PoissonRegressor(1e-3, l1_ratio=1),
    ],
)
def test_sparse_data_is_never_made_dense(model, form):
    size = 90_000  # 65 GB if dense.
    y = (np.arange(size) % 3 == 0) * 1.0
    X = sparse.hstack([sparse.csr_array(y[:, None]), sparse.eye(size)], format=form)
    assert list(np.flatnonzero(model.fit(X, y).coef_)) == [0]
    assert model.score(X, y) > 0.9


@pytest.mark.parametrize(
    "fit",
    [
        lambda X, y: navereg.path(X, y, l1_ratio=0.5, alphas=1_000_000),
        lambda X, y: navereg.ElasticNetCV(alphas=200_000).fit(X, y),
    ],
)
def test_another_thread_can_run_and_press_ctrl_c(fit, monkeypatch):
    """With the GIL held, or signals ignored, the library's call would return."""
    entered, returned = threading.Event(), threading.Event()

    def watched(function):
        def call(*arguments):
            entered.set()
            results.extend(map(function, *zip(arguments)))  # No bytecode, so no signal handler.

        return call

    def interrupt():
        entered.wait()
        if not returned.wait(0.2):
            signal.raise_signal(signal.SIGINT)

    results = []
    for name in ("path", "select"):
        monkeypatch.setattr(navereg._core, name, watched(getattr(navereg._core, name)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            fit(*problem(200, 60))
    finally:
        returned.set()
        signal.signal(signal.SIGINT, previous)
    assert results == []
