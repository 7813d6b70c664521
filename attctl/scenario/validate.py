"""Checks data against a section of the schema, and words what is wrong."""

import re
import reprlib
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from attitude_control.config.fields import ONE, SEVERAL, SMALLEST
from attitude_control.config.problems import KeyProblem, suggestion

Model = TypeVar("Model", bound=BaseModel)

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_WORDING = {
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "list_type": "must be a list",
    "model_type": "must be a map of keys",
    "dict_type": "must be a map of keys",
    "literal_error": "must be {expected}",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "needs at least {min_length} items",
    "too_long": "takes at most {max_length} items",
}


def _section_in(hint: Any) -> type[BaseModel] | None:
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        return hint
    return next(filter(None, map(_section_in, typing.get_args(hint))), None)


def _known_keys(model: type[BaseModel], location: tuple[Any, ...]) -> list[str]:
    for part in location:
        if part in model.model_fields:
            model = _section_in(model.model_fields[part].annotation) or model
    keys = [field.alias or name for name, field in model.model_fields.items()]
    return keys + (["extends"] if not location and "duration_s" in model.model_fields else [])


def _message(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(str(error['loc'][-1]), _known_keys(model, error['loc'][:-1]))}"
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return str(context["error"])
    if context.get("ge") == SMALLEST and error["input"] <= 0:
        return f"must be above 0, not {error['input']:g}"
    wording = _WORDING[kind].format(**context) if kind in _WORDING else error["msg"]
    if kind in ("too_short", "too_long"):
        return f"{wording}, and has {len(error['input']):,}"
    return f"{wording}, not {reprlib.repr(error['input'])}"


def _as_meant(error: Mapping[str, Any]) -> Any:
    """A number in quotes, or a word in the wrong case."""
    text = error["input"]
    if isinstance(text, str) and error["type"] == "literal_error":
        words = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        return next((word for word in words if word.casefold() == text.strip().casefold()), None)
    if isinstance(text, str) and error["type"] in ("float_type", "int_type") and _NUMBER.fullmatch(text.strip()):
        return int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
    return None


def _replaced(data: Any, location: Sequence[Any], value: Any) -> Any:
    """A validator may have spread one text over a list, so the location can go on past it."""
    if isinstance(data, str):
        return value
    if isinstance(data, dict) and location and location[0] in data:
        return data | {location[0]: _replaced(data[location[0]], location[1:], value)}
    if isinstance(data, list) and location and isinstance(location[0], int) and location[0] < len(data):
        return [_replaced(item, location[1:], value) if n == location[0] else item for n, item in enumerate(data)]
    return data


def validated(model: type[Model], data: Any, prefix: str = "") -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        mended = data
        errors: list[Any] = [
            {**e, "loc": tuple(part for part in e["loc"] if part not in (ONE, SEVERAL))} for e in failure.errors()
        ]
        for each in errors:
            if (value := _as_meant(each)) is not None:
                mended = _replaced(mended, each["loc"], value)
        if mended is not data and mended != data:
            return validated(model, mended, prefix)
        # A misspelt key also shows up as a missing one; the misspelling is the more useful to report.
        error = min(errors, key=lambda error: error["type"] != "extra_forbidden")
        key = ".".join(filter(None, [prefix, *map(str, error["loc"])]))
        raise KeyProblem(key, _message(model, error)) from None
