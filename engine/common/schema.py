"""Typed views of the project file's tables, with refusals in plain words."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, field_validator
from pydantic_core import ErrorDetails

from engine.common.data import Data
from engine.common.errors import InputError, Location, Problem
from engine.common.names import check_name, suggestion

__all__ = ["Data", "Name", "Spec", "parse"]


class Spec(BaseModel):
    """One table of the project file. Each field's `title` and `description` label the window's form."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_value_as_number(cls, value: Any, info: Any) -> Any:
        # pydantic would read `std = true` as 1.
        if isinstance(value, bool) and bool not in _types_in(cls.model_fields[info.field_name].annotation):
            raise ValueError("This cannot be true or false.")
        return value


def _valid_name(name: str) -> str:
    try:
        return check_name(name)
    except InputError as error:
        raise ValueError(str(error)) from None


Name = Annotated[str, AfterValidator(_valid_name)]
SpecT = TypeVar("SpecT", bound=Spec)

_MESSAGES = {
    "missing": "{key} is missing. Give it a value.",
    "greater_than": "{key} must be greater than {gt:,.10g}, not {value}.",
    "greater_than_equal": "{key} must be at least {ge:,.10g}, not {value}.",
    "less_than": "{key} must be less than {lt:,.10g}, not {value}.",
    "less_than_equal": "{key} must be at most {le:,.10g}, not {value}.",
    "finite_number": "{key} must be a finite number, not {value}.",
    "float_parsing": "{key} must be a number, not {value}.",
    "float_type": "{key} must be a number, not {value}.",
    "int_parsing": "{key} must be a whole number, not {value}.",
    "int_type": "{key} must be a whole number, not {value}.",
    "int_from_float": "{key} must be a whole number, not {value}.",
    "string_type": "{key} must be text in quotes, not {value}.",
    "string_too_short": "{key} is empty. Give it a value.",
    "bool_parsing": "{key} must be true or false, not {value}.",
    "bool_type": "{key} must be true or false, not {value}.",
    "list_type": "{key} must be a list in square brackets, not {value}.",
    "tuple_type": "{key} must be a list in square brackets, not {value}.",
    "dict_type": "{key} must be a table of keys and values, not {value}.",
    "model_type": "{key} must be a table of keys and values, not {value}.",
    "literal_error": "{key} must be {expected}, not {value}.",
    "too_short": "{key} needs at least {min_length} entries.",
    "too_long": "{key} takes at most {max_length} entries.",
    "value_error": "{error}",
}


def parse(spec: type[SpecT], data: object) -> SpecT:
    """Validate one table. Problems are located relative to it."""
    try:
        return spec.model_validate(data)
    except ValidationError as error:
        problems: dict[Location, Problem] = {}
        for details in error.errors(include_url=False):
            problem = _explain(spec, data, details)
            problems.setdefault(problem.location, problem)  # a union reports once for each of its members
        raise InputError(sorted(problems.values(), key=lambda problem: not problem.unknown_key)) from None


def _explain(spec: type[Spec], data: object, details: ErrorDetails) -> Problem:
    location = _location_in(data, details)
    key = next((f'"{part}"' for part in reversed(location) if isinstance(part, str)), "This")
    if details["type"] == "extra_forbidden":
        hint = suggestion(str(location[-1]), _keys_at(spec, location[:-1]))
        return Problem(location, f"{key} is not a known key here. {hint}".strip(), unknown_key=True)
    is_blank_number = details["input"] == "" and details["type"] in ("float_parsing", "int_parsing")
    template = _MESSAGES.get("string_too_short" if is_blank_number else details["type"])
    if template is None:
        return Problem(location, f"{key}: {details['msg']}.")
    value = f'"{details["input"][:40]}"' if isinstance(details["input"], str) else str(details["input"])[:40]
    return Problem(location, template.format(key=key, value=value, **details.get("ctx", {})))


def _location_in(data: Any, details: ErrorDetails) -> Location:
    """pydantic's location without the labels that it adds for the members of a union."""
    location: list[str | int] = []
    for part in details["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            location.append(part)
            data = data[part]
    if details["type"] == "missing":
        location.append(details["loc"][-1])
    return tuple(location)


def _types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _types_in(argument)


def _keys_at(spec: type[Spec], location: Location) -> list[str]:
    specs = [spec]
    for key in location:
        fields = [each.model_fields[key] for each in specs if isinstance(key, str) and key in each.model_fields]
        inner = [kind for field in fields for kind in _types_in(field.annotation)]
        specs = [kind for kind in inner if isinstance(kind, type) and issubclass(kind, Spec)] or specs
    return [field.alias or name for each in specs for name, field in each.model_fields.items()]
