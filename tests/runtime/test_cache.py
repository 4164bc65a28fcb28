"""A kernel is compiled once."""

from types import FunctionType

import numba
import pytest

from nx_cosine_mm._runtime.kernels import has_compiled, kernel


def add_one(x):
    return x + 1


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Make one kernel again and again, as each new process does."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return lambda: kernel(FunctionType(add_one.__code__, globals()))


def compilations(function):
    with numba.core.event.install_recorder("numba:run_pass") as passes:
        assert function(1) == 2
    return len(passes.buffer)


def test_the_next_process_reads_the_cache(fresh):
    assert compilations(fresh())
    assert not compilations(fresh())


def test_compiling_is_noticed_but_not_loading_or_the_users_own(fresh):
    fresh()(1)
    assert has_compiled.is_set()
    has_compiled.clear()
    fresh()(1), numba.njit(lambda: 0)()
    assert not has_compiled.is_set()
