"""The value about which each parameter is estimated."""

from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.sky import SkySettings
from fringecast.sky.differences import step_of, value_in
from fringecast.sky.spectra import CORRELATION, Kind, Parameter


def fiducial_values(settings: ForecastSettings) -> dict[str, float]:
    """By name. An amplitude is 1, a flat band adds 0, and a template lies midway between its values."""
    return {parameter.name: float(_value(parameter, settings.sky)) for parameter in settings.parameters}


def natural_sizes(settings: ForecastSettings) -> list[float]:
    """What counts as a change of order one in each parameter: 2e-9 for As, and 1e14 μK² for a foreground."""
    return [_size(parameter, settings.sky) for parameter in settings.parameters]


def _size(parameter: Parameter, sky: SkySettings) -> float:
    value = abs(_value(parameter, sky))
    if parameter.kind is Kind.TEMPLATE:
        return abs(sky.templates[parameter.name].step)
    if parameter.kind is Kind.COSMOLOGY:
        return 100 * step_of(parameter.number, value)
    if parameter.number == "delta2_mk2":
        return value
    return max(value, 1.0) if parameter.is_foreground else 1.0


def _value(parameter: Parameter, sky: SkySettings) -> float:
    match parameter.kind:
        case Kind.AMPLITUDE | Kind.HYDROGEN:
            return 0.0 if parameter.flat else 1.0
        case Kind.PART:
            return sky.r if parameter.name == "r" else sky.lensing
        case Kind.COSMOLOGY:
            return value_in(sky.cosmology.arguments(), sky.r, parameter.number)
        case Kind.POWER_LAW:
            return float(getattr(sky.hydrogen, parameter.number))
        case Kind.TEMPLATE:
            return sum(sky.templates[parameter.name].values) / 2
        case Kind.FOREGROUND:
            if parameter.name == CORRELATION:
                return sky.foreground_correlation
            component = sky.foreground_model.components[parameter.name.partition(".")[0]]
            return float(component.numbers[parameter.number])
