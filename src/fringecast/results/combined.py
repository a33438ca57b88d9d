"""Several forecasts and covariance files as one."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fringecast.arrays import Floats
from fringecast.results.record import JSON_FORMAT, ByParameter, Systematic, Total, by_parameter, with_nulls


@dataclass(frozen=True, eq=False)
class Contribution:
    """One input of a combination.

    Attributes:
        label (str): Its file's name or, without one, its redshift or its number.
        parameters (list[str]): Those of the combination that it has.
        covariance (ndarray | None): Theirs from this input alone, with its priors. None if any stay free.
        sigma (dict[str, float]): The errors that this gives.
        marginalized (list[str]): A matrix file's other parameters. Derived ones end in a star.
    """

    label: str
    parameters: list[str]
    covariance: Floats | None
    marginalized: list[str]

    @property
    def sigma(self) -> ByParameter:
        if self.covariance is None:
            return {}
        return by_parameter(self.parameters, np.sqrt(self.covariance.diagonal()))


@dataclass(frozen=True, eq=False, repr=False)
class Combined:
    inputs: list[Contribution]
    parameters: list[str]
    fiducial: ByParameter
    fisher: Floats  # of the data and the files, without the priors
    priors: ByParameter
    covariance: Floats
    sigma: ByParameter
    systematics: list[Systematic]
    total: Total
    foreground_bias: ByParameter
    allowed_shift: ByParameter
    warnings: list[str] = field(default_factory=list)
    # For an export: the names that lack their redshift, in full, and what else names do not tell.
    tagged: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    input_files: list[Path] = field(default_factory=list)  # which no output may replace

    @property
    def correlation(self) -> Floats:
        return self.covariance / np.outer(*[np.sqrt(self.covariance.diagonal())] * 2)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``fringecast combine --json`` prints, as plain dictionaries, lists and numbers."""
        return {
            "format": JSON_FORMAT,
            "inputs": [
                {key: getattr(each, key) for key in ("label", "parameters", "sigma", "marginalized")}
                for each in self.inputs
            ],
            "parameters": list(self.parameters),
            **{key: getattr(self, key).tolist() for key in ("fisher", "covariance", "correlation")},
            **{
                key: dict(getattr(self, key))
                for key in ("sigma", "fiducial", "priors", "foreground_bias", "allowed_shift")
            },
            "systematics": [systematic.to_dict() for systematic in self.systematics],
            "total": with_nulls(asdict(self.total)),
            "warnings": list(self.warnings),
        }
