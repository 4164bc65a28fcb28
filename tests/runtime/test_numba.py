"""Kernels use numba through its documented interface, and their cache follows their source."""

import ast
import re
from pathlib import Path

import nx_cosine_mm
from nx_cosine_mm._runtime import kernels

PACKAGE = Path(nx_cosine_mm.__file__).parent


def test_only_documented_names_are_imported_from_numba():
    imported = {
        f"{node.module}.{alias.name}"
        for path in (PACKAGE / "_runtime").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("numba")
        for alias in node.names
    }
    assert imported == {"numba.core.event", "numba.extending.register_jitable"}


def test_the_digest_covers_every_file_that_is_compiled():
    compiled = {
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if re.search(r"^@(kernel|helper|subroutine)", path.read_text(encoding="utf-8"), re.M)
    }
    assert compiled | {"_runtime"} == set(kernels.COMPILED)


def test_compiled_code_takes_no_power_of_a_variable():
    """numba compiles that once in a process, so a seed's digits would depend on what ran first."""
    functions = [
        node
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if {"kernel", "helper", "subroutine"}
        & set(map(ast.unparse, getattr(node, "decorator_list", ())))
    ]
    powers = [
        ast.unparse(node)
        for function in functions
        for node in ast.walk(function)
        if isinstance(getattr(node, "op", None), ast.Pow)
        and not isinstance(getattr(node, "left", None), ast.Constant)
    ]
    assert len(functions) > 100
    assert powers == []
