"""The settings of the 21-cm signal: its spectrum, its k bins, the wedge and the delay filter."""

from collections.abc import Sequence
from itertools import combinations
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from fringecast.readers.delta2 import K_UNITS, k_unit, power_unit
from fringecast.settings.base import File, NonNegative, Number, Section
from fringecast.settings.shapes import Size
from fringecast.sky.names import short_names
from fringecast.sky.spectra import Parameter

HIGHEST_K = 100.0
KUnit = Annotated[
    str, BeforeValidator(lambda word: k_unit(str(word)), json_schema_input_type=Literal[K_UNITS])
]


class Delta2Settings(Section):
    """Δ²(k), as a power law or a table."""

    delta2_mk2: Size | None = None
    pivot_h_mpc: Number = Field(0.2, ge=1e-4, le=HIGHEST_K)
    slope: Number = Field(0.0, ge=-1, le=3)
    file: File | None = None
    k_unit: KUnit | None = None
    columns: list[str] | None = None
    units: Annotated[str, AfterValidator(power_unit)] | None = None
    _sources: ClassVar[tuple[str, ...]] = ("delta2_mk2", "file")

    @model_validator(mode="after")
    def _law_or_table(self) -> Self:
        self.exactly_one(*self._sources)
        self.only_with("delta2_mk2", "pivot_h_mpc", "slope")
        self.only_with("file", "k_unit", "columns", "units")
        if self.file and not self.k_unit:
            raise ValueError(
                "the unit of k in the table is never guessed. Add k_unit: 1/Mpc, as 21cmFAST writes it, or "
                "k_unit: h/Mpc."
            )
        if self.slope and "pivot_h_mpc" not in self.model_fields_set:
            raise ValueError("slope needs pivot_h_mpc, the k at which Δ² is delta2_mk2. Add it.")
        return self


def _at_several(entries: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    by_redshift = validate(entries)
    if len(by_redshift) < max(len(entries), 2):
        raise ValueError("give two or more different redshifts, which enclose those of the channels.")
    return dict(sorted(by_redshift.items()))


Redshift = Annotated[Number, Field(ge=0, le=1000)]
AT_SEVERAL = WrapValidator(_at_several)


class HydrogenSettings(Delta2Settings):
    redshifts: Annotated[dict[Redshift, Delta2Settings], AT_SEVERAL] | None = None
    _sources = ("delta2_mk2", "file", "redshifts")

    @property
    def entries(self) -> list[Delta2Settings]:
        return list(self.redshifts.values()) if self.redshifts else [self]


class Wedge(Section):
    angle_deg: NonNegative = Field(90.0, le=90)
    buffer_h_mpc: NonNegative = Field(0.0, le=HIGHEST_K)


class DelayFilterSettings(Section):
    horizon: NonNegative = Field(1.0, le=10)
    buffer_ns: NonNegative = Field(0.0, le=1e9)
    suppression: Number = Field(1e-12, ge=1e-20, le=1)


def k_edges(edges: Any) -> list[float]:
    edges = edges.tolist() if hasattr(edges, "tolist") else edges
    if not isinstance(edges, list | tuple | range) or not all(
        isinstance(edge, Real) and not isinstance(edge, bool) and 0 <= float(edge) <= HIGHEST_K
        for edge in edges
    ):
        raise ValueError(
            f"the k bins of HI should be a list of k in h/Mpc, up to {HIGHEST_K:g}, such as [0.1, 0.25, 0.5]."
        )
    return [float(edge) for edge in edges]


def check_bands(parameters: Sequence[Parameter]) -> None:
    """The significance adds the k bins, so no mode may be in two."""
    for first, second in combinations([p for p in parameters if p.is_hydrogen], 2):
        (a, b), (c, d) = (each.band or (0, HIGHEST_K) for each in (first, second))
        if max(a, c) < min(b, d) and first.subband == second.subband:
            names = " and ".join(short_names([first.name, second.name]).values())
            raise ValueError(f"estimate: {names} overlap. Remove one.")
