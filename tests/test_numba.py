"""What `_numba.tuned` relies on beyond numba's public interface.

To admit a new numba, add it to `vetting.TESTED`, and mend `tuned` until these pass.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import nx_cosine_mm
from nx_cosine_mm._numba import by_reference, common, helper, kernel, prefetch, value_of, vetting

pytestmark = pytest.mark.skipif(not vetting.is_tuned(), reason="this numba gets the plain compiler")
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
    cached = Path(double.stats.cache_path).glob(f"*double_{common.source_digest()}*.nbi")
    assert list(cached), CHANGED


def test_the_digest_covers_every_file_that_is_compiled():
    package = Path(nx_cosine_mm.__file__).parent
    compiled = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        if re.search(
            r"^@(kernel|helper|subroutine|lower_builtin)", path.read_text(encoding="utf-8"), re.M
        )
    }
    assert compiled == set(common.COMPILED)


@by_reference
class Table(NamedTuple):
    keys: np.ndarray
    values: np.ndarray


def test_a_tuple_passed_by_reference_is_read_written_and_let_go():
    @kernel
    def look_up(table, key):
        table.values[0, 0] = 7
        return value_of(table.keys, table.values, 1, key)

    table = Table(np.arange(16, dtype=np.int32).reshape(2, 8) // 2, np.arange(16.0).reshape(2, 8))
    for key in (0, 4, 7):
        assert look_up(table, key) == value_of(*table, 1, key), CHANGED
    before = sys.getrefcount(table.keys)
    look_up(table, 0)
    after = sys.getrefcount(table.keys)
    assert (table.values[0, 0], after) == (7, before), CHANGED


def test_a_negative_index_means_what_it_does_in_python():
    @kernel
    def before(array):
        return array[len(array) - 3]

    assert before(np.arange(4.0)[2:]) == 3


@pytest.mark.parametrize("damage", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_mended(damage, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, mended, again = (kernel(lambda x: x + 1) for _ in range(3))
    first(1)
    for file in tmp_path.rglob(damage):
        file.write_bytes(b"")
    assert mended(1) == again(1) == 2
    assert not mended.stats.cache_hits
    assert again.stats.cache_hits
