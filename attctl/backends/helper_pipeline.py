"""numba's pipeline for a function that only other compiled functions call.

numba would optimise each one and make machine code of it, and do both again in every caller, at each depth. Here it
stays as it was lowered, until the outermost function takes it in.
"""

from typing import Any

from numba.core import codegen, compiler, compiler_machinery, typed_passes, untyped_passes

from attctl.backends.indexing import ForwardIndexing

# These serve closures, array expressions and numba's own inlining, none of which a block uses.
_UNUSED_PASSES = (untyped_passes.InlineClosureLikes, untyped_passes.InlineInlinables, typed_passes.NopythonRewrites)


class _LinkedOnly(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "attctl_helper_lowering"
    lowering_class = ForwardIndexing

    def run_pass(self, state: Any) -> bool:
        state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        key = object().__sizeof__  # numba knows a function by its entry point, which may be any built-in of its own
        state.targetctx.insert_user_function(key, state.cr.fndesc, [state.library])
        state.cr = state.cr._replace(cfunc=key)
        return True


class HelperPipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if kind is typed_passes.NativeLowering else kind, purpose)
            for kind, purpose in pipeline.passes
            if kind not in _UNUSED_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
