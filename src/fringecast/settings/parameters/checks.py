"""Whether the sky has each physical parameter that is to be estimated."""

from collections.abc import Collection, Iterator, Sequence

from fringecast.settings.sky import ALTERNATIVES, SkySettings
from fringecast.sky.spectra import HI, Kind, Parameter

_AMPLITUDE = "hydrogen.delta2_mk2"
# Halving the step changes the derivative by 1.5% at this mass, by 4% at 0.02 eV, and by 40% at zero.
_LIGHTEST_EV = 0.03


def check_physical(parameters: Sequence[Parameter], sky: SkySettings, priors: Collection[str]) -> None:
    for parameter in parameters:
        if parameter.kind is Kind.COSMOLOGY:
            _check_cosmology(parameter, sky)
        if parameter.kind is Kind.POWER_LAW and sky.hydrogen and not sky.hydrogen.delta2_mk2:
            raise ValueError(
                f"estimate: {parameter.name} is a number of the power law, and sky.hydrogen is not one. "
                f"Estimate {HI} for its amplitude, or give sky.templates."
            )
    if {HI, _AMPLITUDE} <= {each.name for each in parameters} - set(priors):
        raise ValueError(
            f"estimate: {HI} and {_AMPLITUDE} both scale the whole 21-cm signal, so no data can tell them "
            "apart. Remove one."
        )


def doubts_about(parameters: Sequence[Parameter], sky: SkySettings) -> Iterator[str]:
    names = [parameter.name for parameter in parameters]
    for name in sky.templates:
        if name not in names:
            yield f"sky.templates.{name} is not in estimate, so it has no effect. Add it there."


def _check_cosmology(parameter: Parameter, sky: SkySettings) -> None:
    name, number = parameter.name, parameter.number
    if sky.hydrogen:
        raise ValueError(
            f"estimate: {name} cannot be estimated from the 21-cm signal, whose Δ² is given and does not "
            "follow the cosmology. Give two tables of Δ² as sky.templates."
        )
    if sky.spectra:
        raise ValueError(
            f"estimate: {name} needs a sky from CAMB. Replace sky.spectra by sky.cosmology, or give two "
            "tables as sky.templates."
        )
    given = sky.cosmology.arguments()
    for names in ALTERNATIVES:
        if number in names and number not in given:
            rival = next(each for each in names if each in given)
            raise ValueError(
                f"estimate: {name} follows from the cosmology's {rival}. Estimate cosmology.{rival}, or give "
                f"{number} in sky.cosmology in its place."
            )
    if number == "mnu" and given.get("num_massive_neutrinos") == 0:
        raise ValueError(
            f"estimate: {name} needs a massive neutrino. Set num_massive_neutrinos to 1 or more."
        )
    if number == "mnu" and given.get("mnu", _LIGHTEST_EV) < _LIGHTEST_EV:
        raise ValueError(
            f"estimate: below {_LIGHTEST_EV} eV the spectra are far from linear in {name}, so its error does "
            "not converge. Set sky.cosmology.mnu to 0.06, the least that oscillations allow."
        )
    if number in ("nt", "pivot_tensor") and not sky.r:
        raise ValueError(f"estimate: {name} shapes the tensors, and the sky has none. Set sky.r above zero.")
