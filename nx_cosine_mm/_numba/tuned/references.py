"""Pass named tuples of arrays to compiled code by reference.

numba passes a tuple as all the numbers in it, some two hundred for a chain's state. Compiling the
code that copies them takes longer than all the rest.
"""

import zlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from ..common import Class


class _Reference(types.Type):
    """A pointer to a named tuple that lives as long as the kernel's call."""

    def __init__(self, kind: type, members: list[Any]) -> None:
        self.target = types.NamedTuple(members, kind)
        self.fields: tuple[str, ...] = self.target.fields
        super().__init__(f"&{self.target.name}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        """A short name in the symbols, which would otherwise spell out every member."""
        return self.target.instance_class.__name__, (zlib.crc32(self.name.encode()),)


def by_reference(kind: Class) -> Class:
    """Mark a named tuple whose members compiled code only reads, and only by name."""

    @typeof_impl.register(kind)
    def _(value: Any, context: Any) -> _Reference:
        return _Reference(kind, [typeof_impl(member, context) for member in value])

    return kind


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@unbox(_Reference)
def _unbox(reference: _Reference, value: Any, c: Any) -> NativeValue:
    native = c.unbox(reference.target, value)

    def release() -> None:
        if native.cleanup is not None:
            native.cleanup()
        c.context.nrt.decref(c.builder, reference.target, c.builder.load(place))

    place = cgutils.alloca_once_value(c.builder, native.value)
    return NativeValue(place, native.is_error, release)


@infer_getattr
class _Members(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.target[reference.fields.index(name)] if name in reference.fields else None


@lower_getattr_generic(_Reference)
def _load(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    at = reference.fields.index(name)
    member = builder.load(cgutils.gep_inbounds(builder, pointer, 0, at))
    # A tuple never changes, so a loop need not read it again after each write to an array.
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    if context.enable_nrt:
        context.nrt.incref(builder, reference.target[at], member)
    return member
