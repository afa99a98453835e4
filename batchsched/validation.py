"""Checks nested data with pydantic, and words each fault with its place, value and remedy."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from batchsched.errors import MOST_PROBLEMS_SHOWN, InputError, listed, shown, suggestion

Place: TypeAlias = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{value} is not a number; give one")
    return value


# pydantic would read `true` as 1.
NUMERIC = BeforeValidator(_not_a_truth_value)


def dotted(place: Place) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).lstrip(".")


def one_of(*names: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, str) or value not in names:
            raise InputError(f"{shown(value)} is unknown; {suggestion(value, names)}")
        return value

    return BeforeValidator(check)


def validated(
    model: type[Model], data: Any, describe: Callable[[Place], str] = dotted, other_keys: Iterable[str] = ()
) -> Model:
    """`other_keys` are read elsewhere, but belong among the suggestions."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems: list[str] = []
        for fault in error.errors(include_url=False):
            # Suggestions are slow, and only the first problems are shown.
            text = _explained(model, fault, other_keys) if len(problems) < MOST_PROBLEMS_SHOWN else ""
            place = describe(fault["loc"])
            problems.append(f"{place}: {text}" if place else text)
        raise InputError(listed(problems)) from None


def _explained(model: type[BaseModel], fault: Any, other_keys: Iterable[str]) -> str:
    kind, value = fault["type"], fault["input"]
    if kind in ("extra_forbidden", "invalid_key"):
        key = fault["loc"][-1]
        return f"{shown(key)} is unknown; {suggestion(key, [*_keys_at(model, fault['loc'][:-1]), *other_keys])}"
    if kind == "missing":
        return "missing; add it"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind in ("model_type", "dict_type"):
        return f"{shown(value)} is not a set of keys and values; write it as {{key: value, ...}}"
    if kind in ("float_parsing", "int_parsing"):
        return f"{shown(value)} is not a {'whole ' * (kind == 'int_parsing')}number; give one, without a unit"
    if kind == "too_short":
        return "the list is empty; give at least one entry"
    if kind == "too_long":
        return f"{len(value):,} entries is past the limit of {fault['ctx']['max_length']:,}; give fewer"
    return f"{shown(value)} is not allowed; {fault['msg'].replace('Input should', 'it should')}"


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for step in place:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_inside(model.model_fields[step].annotation) or model
    return list(model.model_fields)


def _model_inside(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_inside, get_args(annotation))), None)
