"""Indexes an array in a few instructions, where numba would first test each index for a negative value.

That test costs a tenth of a step, and keeps LLVM from doing a loop's items four at a time. So a function counts from
an array's end only if it subtracts or negates a whole number itself. NUMBA_BOUNDSCHECK=1 finds one that breaks this.
"""

import functools
import itertools
import operator
from typing import Any

import numba
from numba.core import cgutils, ir, lowering

types: Any = numba.core.types  # its stubs lack some

_LOWERING_OPERATORS = (operator.sub, operator.isub, operator.neg)


def _is_negative(value: Any) -> bool:
    return any(map(_is_negative, value)) if isinstance(value, tuple) else isinstance(value, int) and value < 0


class ForwardIndexing(lowering.Lower):
    @functools.cached_property
    def _may_count_back(self) -> bool:
        return any(
            _is_negative(each.value.value)
            if isinstance(each.value, ir.Const | ir.Global)
            else getattr(each.value, "_kws", {}).get("fn") in _LOWERING_OPERATORS
            and isinstance(self.typeof(each.target.name), types.Integer)
            for block in self.blocks.values()
            for each in block.find_insts(ir.Assign)
        )

    def _place(self, array: Any, index: Any) -> tuple[Any, list[Any]] | None:
        """A pointer to the item or the row, and the lengths of the axes that are left. None leaves it to numba."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        kinds = list(index_kind) if isinstance(index_kind, types.BaseTuple) else [index_kind]
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and isinstance(kind.dtype, types.Number)
        if not is_plain or self._may_count_back or not all(isinstance(each, types.Integer) for each in kinds):
            return None
        model, whole, given = self.context.data_model_manager[kind], self.loadvar(array.name), self.loadvar(index.name)
        lengths = cgutils.unpack_tuple(builder, model.get(builder, whole, "shape"))
        values = cgutils.unpack_tuple(builder, given) if isinstance(index_kind, types.BaseTuple) else [given]
        offset = cgutils.intp_t(0)
        for axis, length in enumerate(lengths):
            offset = builder.mul(offset, length, flags=["nsw"]) if axis else offset
            if axis < len(values):
                value = self.context.cast(builder, values[axis], kinds[axis], types.intp)
                if self.context.enable_boundscheck:
                    cgutils.do_boundscheck(self.context, builder, value, length, axis)
                offset = builder.add(offset, value, flags=["nsw"]) if axis else value
        return builder.gep(model.get(builder, whole, "data"), [offset], inbounds=True), lengths[len(values) :]

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not (place := self._place(value, index)):
            return super().lower_getitem(resty, expr, value, index, signature)
        (pointer, lengths), kind = place, signature.return_type
        item = array_at(self.context, self.builder, kind, pointer, lengths) if lengths else self.builder.load(pointer)
        return self.context.cast(self.builder, item, kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if not (place := self._place(target_var, index_var)) or place[1]:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        given, wanted = self.typeof(value_var.name), self.typeof(target_var.name).dtype
        return self.builder.store(
            self.context.cast(self.builder, self.loadvar(value_var.name), given, wanted), place[0]
        )


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], strides: Any = None) -> Any:
    """numba's value for an array that it does not own. With no strides, it is contiguous."""
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = strides or list(itertools.accumulate(shape[:0:-1], builder.mul, initial=size))[::-1]
    model = context.data_model_manager[kind]
    fields = {
        "nitems": functools.reduce(builder.mul, shape, cgutils.intp_t(1)),
        "itemsize": size,
        "data": builder.bitcast(data, context.get_data_type(kind.dtype).as_pointer()),
        "shape": cgutils.pack_array(builder, shape, cgutils.intp_t),
        "strides": cgutils.pack_array(builder, strides, cgutils.intp_t),
    }
    array = model.get_value_type()(None)
    for name, value in fields.items():
        array = model.set(builder, array, value, name)
    return array
