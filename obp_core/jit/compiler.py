"""Numba's compiler without the work that our kernels do not need.

Numba optimises every function three times and makes machine code of it, and then does all that
again inside each function that calls it. Here a function that only compiled code calls stays as it
is, and the kernel that contains it is optimised once, as a whole.

All of this builds on private parts of Numba. Each has a test in tests/core/jit.
"""

from functools import partial
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack

from obp_core.jit.records import promise_read_only
from obp_core.model.collector import collector_paused

SKIPPED_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
}
"""These serve `with`, nested functions, array expressions and literal types. Kernels have none."""


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The code of one function, which is added without being optimised."""

    def add_ir_module(self, module: Any) -> None:
        promise_read_only(module, self.codegen.target_data)
        self._final_module.link_in(llvm.parse_assembly(str(module)))


class _InnerLibrary(_Library):
    """The code of a function that is only ever copied into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _KernelLibrary(_Library):
    """The code of a kernel, with a copy of every function that it calls."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"  # so that LLVM may drop unused arguments
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = True
        options.loop_unrolling = False  # it takes a fifth of LLVM's time, and our loops are short
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _SharedFlags(Flags):  # type: ignore[misc]
    """The options for Numba's own functions, such as `min`, which it caches by their options.

    With one object for all our functions, each is compiled once and then found at once.
    """

    __hash__ = object.__hash__


_SHARED_FLAGS = _SharedFlags()
_SHARED_FLAGS.nrt, _SHARED_FLAGS.error_model = False, "numpy"


class LeanCompiler(Compiler):  # type: ignore[misc]
    """The `pipeline_class` of all our compiled functions."""

    def define_pipelines(self) -> list[Any]:
        state, name = self.state, self.state.func_id.func_name
        is_inner = state.flags.no_cpython_wrapper and state.flags.no_cfunc_wrapper
        library = _InnerLibrary if is_inner else _KernelLibrary
        state.library = library(state.targetctx.codegen(), name)
        state.library.enable_object_caching()
        if is_inner:
            # Numba wants a built-in function as the entry point. This one raises a KeyError.
            state.targetctx.get_executable = lambda *_: f"{{{name} is not a kernel}}".format
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in SKIPPED_PASSES]
        pipeline.finalize()
        pipeline.run = partial(_with_shared_flags, pipeline.run)
        return [pipeline]


def _with_shared_flags(run: Any, state: Any) -> None:
    with ConfigStack().enter(_SHARED_FLAGS), collector_paused():
        run(state)
