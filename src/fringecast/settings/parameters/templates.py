"""`sky.templates`: users' own parameters, each from two tables of the sky."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fringecast.readers.spectra.inference import CONVENTIONS
from fringecast.settings.base import File, Number, Section, one_of
from fringecast.settings.hydrogen import AT_SEVERAL, KUnit, Redshift
from fringecast.sky.spectra import AMPLITUDES, CORRELATION, HI, Kind

LARGEST = 1e60  # of a parameter in its own units, such as a luminosity. Its fourth power is still finite.
_SPECTRA = "|".join([*AMPLITUDES, HI])
_TAKEN = re.compile(rf"({_SPECTRA})(_\d+_\d+)?|{Kind.PART.value}|{CORRELATION}|share|ignored", re.IGNORECASE)


class TemplateTables(Section):
    files: list[File]

    @field_validator("files")
    @classmethod
    def _two(cls, files: list[Path]) -> list[Path]:
        if len(files) != 2 or files[0] == files[1]:
            raise ValueError("give two different files, one on each side of the fiducial.")
        return files


class Template(TemplateTables):
    """The options are those of the sky's own table, which also gives their defaults."""

    files: list[File] = []
    redshifts: Annotated[dict[Redshift, TemplateTables], AT_SEVERAL] | None = None
    values: list[Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]]
    k_unit: KUnit | None = None
    columns: list[str] | None = None
    units: str | None = None
    convention: Annotated[str, one_of(*CONVENTIONS)] | None = None

    @model_validator(mode="after")
    def _has_a_difference(self) -> Self:
        if bool(self.files) == bool(self.redshifts):
            raise ValueError("give exactly one of files, redshifts.")
        if len(self.values) != 2 or abs(self.step) < 1 / LARGEST:
            raise ValueError("give the parameter's two values, which must differ, one for each file.")
        return self

    @property
    def step(self) -> float:
        return self.values[1] - self.values[0]

    def options(self, table: Section, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) or getattr(table, name) for name in names}


def _named(templates: Any) -> Any:
    example = "zeta: {files: [low.txt, high.txt], values: [25, 35]}"
    if not isinstance(templates, Mapping) or not all(isinstance(t, Mapping) for t in templates.values()):
        raise ValueError(f"should map each parameter's name to its tables, as in {example}.")
    names = [str(name).lower() for name in templates]
    for name in templates:
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_]\w*", name):
            raise ValueError(f"{name!r} should be a name in letters, digits and underscores.")
        if _TAKEN.fullmatch(name) or names.count(name.lower()) > 1:
            raise ValueError(f"the name {name} is taken, whatever its letter case. Choose another.")
    return templates


Templates = Annotated[dict[str, Template], BeforeValidator(_named)]
