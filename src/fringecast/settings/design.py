"""The `design` section."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationError, model_validator

from fringecast.settings.base import Count, Number, Section, Whole, explain, one_of


class Range(Section):
    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")
    scale: Annotated[str, one_of("linear", "log")] = "linear"

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.start >= self.stop:
            raise ValueError("`from` should be less than `to`. For a single value, use a list.")
        if self.scale == "log" and self.start <= 0:
            raise ValueError("a log scale needs `from` above zero.")
        return self

    def at(self, share: float) -> float:
        """The value at `share` of the way from start to stop."""
        if self.scale == "log":
            return float(self.start ** (1 - share) * self.stop**share)
        return float(self.start * (1 - share) + self.stop * share)


def _range_or_list(value: Any) -> Range | list[Any]:
    if isinstance(value, list | tuple) and value:
        return list(value)
    if not isinstance(value, Mapping):
        raise ValueError("should be a range such as {from: 3, to: 20} or a list such as [6, 8, 10].")
    try:
        return Range.model_validate(value)
    except ValidationError as error:
        raise ValueError(explain(error)) from None


_RANGE_OR_LIST = PlainValidator(_range_or_list, json_schema_input_type=Range | list[Any])
_AS_GIVEN = PlainSerializer(lambda value: value.given() if isinstance(value, Range) else value)


class DesignSettings(Section):
    minimize: str
    vary: dict[str, Annotated[Range | list[Any], _RANGE_OR_LIST, _AS_GIVEN]] = Field(min_length=1)
    samples: Count | None = Field(None, le=100_000)
    seed: Whole = Field(0, ge=0)
