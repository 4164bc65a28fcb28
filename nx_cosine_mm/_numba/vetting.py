"""Tell whether `tuned` may run on the numba that is installed.

An override of a method that numba has renamed is never called, and the process can then crash. So
this imports nothing of `tuned`, and it needs both a tested release and every name in its place.
"""

import pkgutil

import numba

# docs/architecture.md says how to add one.
TESTED = ("0.61", "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")

# All that `tuned` imports, overrides or calls beyond the documented interface.
PRIVATE = {
    "numba.core.base:BaseContext": "cast get_dummy_value get_value_type make_array nrt",
    "numba.core.caching:FunctionCache": "cache_path flush load_overload save_overload",
    "numba.core.cgutils:": "alloca_once_value gep_inbounds get_or_insert_function pointer_add "
    "voidptr_t",
    "numba.core.codegen:JITCodeLibrary": "_ensure_finalized _finalize_final_module _finalized "
    "_optimize_final_module get_pointer_to_function",
    "numba.core.codegen:JITCPUCodegen": "set_env",
    "numba.core.compiler:Compiler": "define_pipelines",
    "numba.core.cpu:CPUContext": "codegen",
    "numba.core.cpu:CPUTargetOptions": "_nrt no_cfunc_wrapper no_cpython_wrapper",
    "numba.core.types:Type": "key mangling_args",
    "numba.core.typing.templates:": "AttributeTemplate.generic_resolve infer_global",
    "numba.extending:": "infer_getattr lower_getattr_generic models.PrimitiveModel",
}


def is_tuned() -> bool:
    """Tell whether this numba has been tested, and has all the names that `tuned` relies on."""
    return ".".join(numba.__version__.split(".")[:2]) in TESTED and not missing_names()


def missing_names() -> list[str]:
    """Return those of `PRIVATE` that numba lacks."""
    names = (
        f"{owner}{'' if owner.endswith(':') else '.'}{member}"
        for owner, members in PRIVATE.items()
        for member in members.split()
    )
    return [name for name in names if not _exists(name)]


def _exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True
