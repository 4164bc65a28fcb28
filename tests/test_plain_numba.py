"""A numba that was not tested, or whose internals have changed, gets the plain compiler."""

import ast
import pkgutil
from pathlib import Path

import numba
import pytest
from helpers import run_python

from nx_cosine_mm._numba import vetting

TUNED = Path(vetting.__file__).parent / "tuned"
only_if_tested = pytest.mark.skipif(
    ".".join(numba.__version__.split(".")[:2]) not in vetting.TESTED,
    reason="this numba is not tested, so its names are not looked at",
)


@only_if_tested
def test_a_tested_numba_has_every_name():
    assert vetting.missing_names() == []
    assert vetting.is_tuned()


@pytest.mark.parametrize("version", ["0.99.0", "1.0", "0.610.1", "0+untagged"])
def test_another_release_is_not_trusted(version, monkeypatch):
    monkeypatch.setattr(numba, "__version__", version)
    assert not vetting.is_tuned()


@only_if_tested
def test_a_missing_class_is_seen(monkeypatch):
    monkeypatch.delattr("numba.core.codegen.JITCodeLibrary")
    assert not vetting.is_tuned()


@only_if_tested
def test_all_that_is_imported_from_the_core_or_overridden_is_checked():
    checked = {
        f"{owner.replace(':', '.').rstrip('.')}.{member}"
        for owner, members in vetting.PRIVATE.items()
        for member in members.split()
    }
    needed = set()
    for path in TUNED.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        private = {
            alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("numba.core")
            for alias in node.names
        }
        needed |= set(private.values())
        for node in nodes:
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) in private:
                needed.add(f"{private[ast.unparse(node.value)]}.{node.attr}")
            if isinstance(node, ast.ClassDef) and node.bases:
                base = private.get(ast.unparse(node.bases[0]))
                methods = [each.name for each in node.body if isinstance(each, ast.FunctionDef)]
                needed |= {f"{base}.{method}" for method in methods if base}
    assert len(needed) > 10
    for name in needed:
        pkgutil.resolve_name(name)
        assert any(f"{each}.".startswith(f"{name}.") for each in checked), name


FIT = """
import sys
import networkx as nx
from numba.core import codegen

# As a later numba might: rename a method that `tuned` overrides, and call it by its new name.
library = codegen.CPUCodeLibrary
if hasattr(library, "_finalize_final_module"):
    library._renamed = library._finalize_final_module
    del library._finalize_final_module
    code = library.finalize.__code__
    names = [name.replace("_finalize_final_module", "_renamed") for name in code.co_names]
    library.finalize.__code__ = code.replace(co_names=tuple(names))

from nx_cosine_mm import cosine_mixed_membership

G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
result = cosine_mixed_membership(G, seed=0)
assert "nx_cosine_mm._numba.tuned" not in sys.modules
print(sorted(map(sorted, result.cover())), round(result.fuzzy[11][0], 1))
"""


@pytest.mark.slow
def test_a_fit_is_right_after_numba_renames_a_method():
    assert run_python("-c", FIT) == f"{[list(range(12)), list(range(11, 23))]} 0.5\n"
