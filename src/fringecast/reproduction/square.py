"""The paper's instrument: a close-packed square that measures Q and U to estimate E and B."""

from fringecast.instrument.baselines import Baselines, lattice_baselines
from fringecast.instrument.layouts import square
from fringecast.instrument.sampling import BEAM_PER_WAVELENGTH, Sampling, sample
from fringecast.sky.spectra import Parameter

STOKES = ("Q", "U")
PARAMETERS = (Parameter("E"), Parameter("B"))
B = 1  # its place among the parameters


def square_baselines(side: int) -> Baselines:
    """In units of the spacing."""
    return lattice_baselines(square(side, 1.0))


def square_sampling(side: int, beam: float) -> Sampling:
    return sample(square_baselines(side).vectors * BEAM_PER_WAVELENGTH / beam, beam)
