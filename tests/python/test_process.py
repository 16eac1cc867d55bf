"""What a fit does to its process: memory, threads, the GIL, signals and exit."""

import os
import signal
import subprocess
import sys
import textwrap
import threading

import joblib
import numpy as np
import pytest
from scipy import sparse

import navereg
from support import ROOT, problem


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


def python(script, **environment):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    environment = {**os.environ, **environment}
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)


@pytest.mark.parametrize(
    "call",
    [
        "navereg.path(X, y, l1_ratio=0.5, alphas=1_000_000)",
        "navereg.ElasticNetCV(alphas=200_000).fit(X, y)",
        "navereg.LassoCV(scoring='r2').fit(X, y)",
        "navereg.Lasso(0.01).fit(X, y)",
    ],
)
def test_python_exits_while_a_daemon_thread_is_fitting(call):
    done = python(f"""
        import threading, time, numpy as np, navereg

        X = np.random.default_rng(0).random((200, 60))
        y = X[:, 0] + X[::-1, 1]

        def fit_for_ever():
            while True:
                {call}

        threading.Thread(target=fit_for_ever, daemon=True).start()
        time.sleep(0.3)
    """)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_a_limit_set_by_threadpoolctl_holds_unless_n_jobs_is_given():
    script = """
        import os, numpy as np, navereg, threadpoolctl

        X = np.random.default_rng(0).random((200, 20))

        def starts_threads(**settings):
            before, during = len(os.listdir("/proc/self/task")), []

            def score(model, X, y):
                during.append(len(os.listdir("/proc/self/task")))
                return model.score(X, y)

            navereg.LassoCV(alphas=3, scoring=score, **settings).fit(X, X[:, 0] + X[::-1, 1])
            return max(during) > before

        with threadpoolctl.threadpool_limits(1):
            print(starts_threads(), starts_threads(n_jobs=2))
        print(starts_threads(), {pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
    """
    done = python(script, OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2")
    assert done.stdout == "False True\nTrue {2}\n", done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="others do not limit the address space")
def test_the_command_fits_or_refuses_in_a_small_address_space():
    data = ROOT / "datasets" / "diabetes.csv"
    # The last is from a recent OpenBLAS, which maps a buffer as it loads, before any code of ours.
    causes = ("ulimit -v", "does not fit in memory", "OpenBLAS error: Memory allocation")
    outcomes = {}
    for kilobytes in [*range(150_000, 500_000, 25_000), 1_000_000]:
        script = f"""unset OPENBLAS_NUM_THREADS; ulimit -v {kilobytes}
                     exec navereg select '{data}' --target progression --bootstrap 20"""
        done = subprocess.run(["sh", "-c", script], capture_output=True, text=True, timeout=60)
        outcomes[kilobytes] = done.returncode
        if done.returncode:
            assert done.returncode == 1, done.stderr
            assert any(cause in done.stderr for cause in causes), done.stderr
    assert (outcomes[150_000], outcomes[400_000], outcomes[1_000_000]) == (1, 0, 0)
