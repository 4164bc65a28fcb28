import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run in several processes, whose idle BLAS threads would spin on one another's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED = Path(__file__).parents[2] / "shared"


def pytest_configure():
    from seeds import shift_seeds  # It imports NumPy, which must see the setting above.

    shift_seeds()


@pytest.fixture(autouse=True)
def default_threads(monkeypatch):
    """One, as the tests fill the cores already. `test_execution.py` keeps the real default."""
    monkeypatch.setattr("nx_cosine_mm.arguments.available_cores", lambda: 1)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public data sets in ../shared, which the project does not ship")
    return SHARED


@pytest.fixture(
    scope="session",
    params=[
        {"chains": 6, "draws": 30},
        {"method": "map"},
        {"model": "paper", "burn_in": 500, "draws": 500},
    ],
    ids=["sparse-mcmc", "sparse-map", "paper-mcmc"],
)
def fit(request):
    """The public function, once for each model and method."""
    from nx_cosine_mm import cosine_mixed_membership

    def run(G, h=2, **options):
        return cosine_mixed_membership(G, h, **{"seed": 0} | request.param | options)

    return run


@pytest.fixture(scope="session", params=["mcmc", "map"])
def sparse_fit(request):
    """The same for the sparse model alone."""
    from nx_cosine_mm import cosine_mixed_membership

    def run(G, h=2, **options):
        return cosine_mixed_membership(G, h, **{"seed": 0, "method": request.param} | options)

    return run
