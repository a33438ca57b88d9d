"""Every kind of primary beam, against integrals of its own pattern."""

import numpy as np
import pytest
from beam_cases import prepared, three
from scipy import integrate, special
from support import DATA

BEAMS = {"gaussian": "gaussian", "airy": "airy", "table": {"file": str(DATA / "beam.txt"), "at_mhz": 166}}
ANGLES = np.linspace(0, np.pi / 2, 20001)


@pytest.fixture(params=BEAMS, scope="module")
def channels(request):
    return prepared(three(BEAMS[request.param])).survey.channels


def transform(channels, values, offsets):
    """∫ dΩ `values` J₀(offset sin θ). A Gaussian beam lies on the flat sky, where sin θ is θ."""
    sines = np.sin(ANGLES) if channels.is_curved else ANGLES
    return 2 * np.pi * integrate.simpson(values * special.j0(np.outer(offsets, sines)) * sines, x=ANGLES)


@pytest.mark.parametrize("channel", [0, -1])
def test_solid_angle_width_and_overlap(channels, channel):
    beam = channels.beam[channel]
    pattern, offsets = beam.pattern(ANGLES), np.linspace(0, 8, 17) / beam.width
    squares = transform(channels, pattern**2, offsets)
    assert pattern[0] == pytest.approx(1)
    assert channels.beam.solid_angle[channel] == pytest.approx(transform(channels, pattern, 0)[0], rel=1e-6)
    assert np.pi * channels.beam.width[channel] ** 2 == pytest.approx(squares[0], rel=1e-6)
    assert beam.overlap(offsets) == pytest.approx(squares / squares[0], abs=1e-5)


@pytest.mark.parametrize("depth", [2, 6])
def test_the_reach_is_where_a_sample_stops_seeing_a_mode(channels, depth):
    beam = channels.beam[0]
    offsets = beam.reach(depth) * np.array([0, 0.9, 1.05, 1.5, 3])
    window = transform(channels, beam.pattern(ANGLES), offsets)
    assert ((window / window[0]) ** 2 > np.exp(-depth)).tolist() == [True, True, False, False, False]
