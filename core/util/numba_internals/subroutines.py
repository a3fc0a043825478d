"""Two extensions of numba that let the search be written as many small functions.

numba links and optimises each function, with all that it calls, at every level of the call tree, which takes minutes
here; `subroutine` leaves that to the kernel at the top. It also passes a tuple of arrays as a hundred machine words;
`by_reference` makes that one.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import config, types
from numba.core import cgutils, compiler, imputils
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.cpython import slicing
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

F = TypeVar("F", bound=Callable[..., Any])


class _Unoptimised(JITCodeLibrary):
    """Code that is only ever linked into a kernel. What it calls is linked in only then, and so only once."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.callees: dict[Any, None] = {}
        """Direct and indirect ones. Each stands after all its callers, as linking drops what nothing calls yet."""

    def add_linking_library(self, library: Any) -> None:
        for callee in (library, *getattr(library, "callees", ())):
            self.callees[callee] = self.callees.pop(callee, None)

    def _get_module_for_linking(self) -> Any:
        alone = JITCodeLibrary._get_module_for_linking  # type: ignore[attr-defined]
        module = alone(self).clone()
        for callee in self.callees:
            module.link_in(alone(callee), preserve=True)
        return module

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class NoNegativeIndices(compiler.Compiler):
    """Compiles without the test that makes a negative index count from the end. Such an index is out of bounds."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        # numba compiles under a global lock, so no other thread's code is affected.
        usual, slicing.fix_index = slicing.fix_index, lambda builder, idx, size: idx
        try:
            return super().compile_extra(function)
        finally:
            slicing.fix_index = usual


def subroutine(function: F, *, inline: bool) -> F:
    """Make a function callable from jitted code, without reference counting or negative indices.

    From Python it stays plain Python.
    """

    @cache
    def compiled_for(arguments: tuple[types.Type, ...]) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, library, pipeline_class=NoNegativeIndices
        )

    class Call(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict) -> Any:
            return compiled_for(tuple(map(types.unliteral, arguments))).signature

    templates.infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compiled = compiled_for(signature.args)
        context.add_linking_libs([compiled.library])
        if config.BOUNDSCHECK:  # type: ignore[attr-defined]  # only then can a subroutine raise
            return context.call_internal(builder, compiled.fndesc, signature, arguments)
        return context.call_internal_no_propagate(builder, compiled.fndesc, signature, arguments)[1]

    return function


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    return imputils.impl_ret_borrowed(context, builder, reference.target[index], value)


def _by_reference(typing: Any, bundle: Any) -> Any:
    return _Reference(bundle)(bundle), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


by_reference: Any = intrinsic(_by_reference)
