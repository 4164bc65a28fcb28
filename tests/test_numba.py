"""What the package relies on in numba beyond its public interface.

If one of these fails after an upgrade of numba, mend `nx_cosine_mm/_numba`.
"""

import re
from pathlib import Path

import numba
import numpy as np
import pytest

import nx_cosine_mm
from nx_cosine_mm._numba import caching, helper, kernel, prefetch

CHANGED = f"numba {numba.__version__} has changed; see nx_cosine_mm/_numba"


def test_prefetch_emits_the_instruction_and_changes_nothing():
    @numba.njit
    def read(table):
        prefetch(table, 1)
        prefetch(table, 10**9)
        return table[1, 0]

    assert read(np.array([[1.0], [2.0]])) == 2, CHANGED
    assert "@llvm.prefetch" in read.inspect_llvm(read.signatures[0]), CHANGED


def test_a_helper_does_no_reference_counting():
    @helper
    def allocate():
        return np.zeros(3)

    assert len(allocate()) == 3
    # Only code that counts references can allocate, so this compiles if `_nrt` is ignored.
    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda: len(allocate()))()


def test_a_kernel_frees_the_gil_and_is_cached_under_the_digest():
    @kernel
    def double(x):
        return 2 * x

    assert double(2) == 4
    assert double.targetoptions["nogil"], CHANGED
    cached = Path(double.stats.cache_path).glob(f"*double_{caching.source_digest()}*.nbi")
    assert list(cached), CHANGED


def test_the_digest_covers_every_file_that_is_compiled():
    package = Path(nx_cosine_mm.__file__).parent
    compiled = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        if re.search(r"^@(kernel|helper)|intrinsic\(", path.read_text(encoding="utf-8"), re.M)
    }
    assert compiled == set(caching.COMPILED)
