"""The wedge against the geometric delay of a source at its angle."""

import numpy as np
import pytest
from support import changed, dishes, forecast

import fringecast

LIGHT_M_GHZ = 0.299792458
LENGTH_M, GHZ = 300, 0.15
DISTANCE_MPC_H, DEPTH_MPC_H_PER_GHZ = 6239.2, 11540  # CAMB's, at that frequency


@pytest.mark.parametrize(("angle_deg", "sine", "buffer"), [(30, 0.5, 0), (60, 0.75**0.5, 0.05), (90, 1, 0)])
def test_the_wedge_ends_at_the_delay_of_a_source_at_its_angle(angle_deg, sine, buffer):
    """One long baseline has one k⊥, so its wedge does no more than raise the lower edge of a band."""
    along = buffer + 2 * np.pi * (LENGTH_M * sine / LIGHT_M_GHZ) / DEPTH_MPC_H_PER_GHZ
    across = 2 * np.pi * (LENGTH_M * GHZ / LIGHT_M_GHZ) / DISTANCE_MPC_H
    pair = dishes(instrument__layout={"positions_m": [[0, 0], [LENGTH_M, 0]]}, instrument__spacing_m=None)
    wedge = {"angle_deg": angle_deg, "buffer_h_mpc": buffer}

    cut = forecast(changed(pair, observation__wedge=wedge, estimate=[{"HI": [0.16, 0.9]}]))
    raised = forecast(changed(pair, estimate=[{"HI": [float(np.hypot(along, across)), 0.9]}]))
    assert cut.hydrogen.wedge_slope * across + buffer == pytest.approx(along, rel=1e-4)
    assert cut.hydrogen.significance == pytest.approx(raised.hydrogen.significance, rel=0.005)


def test_a_wider_wedge_tightens_a_ripple_s_tolerance_as_the_fourth_root_of_the_modes():
    """The ripple's modes stay in the bin, so its bias goes as 1/N, while σ goes as 1/√N."""
    sigmas, tolerances = [], []
    for buffer in (0, 0.3):
        settings = changed(
            fringecast.example("hera"),
            instrument__layout={"hex": 2},
            instrument__frequencies_mhz__channels=40,
            observation__wedge={"buffer_h_mpc": buffer},
            estimate=[{"HI": [0.1, 0.8]}],
            systematics=[{"kind": "gain", "sigma": 1e-5, "ripple_ns": 1000}],
        )
        result = forecast(settings)
        sigmas += result.sigma.values()
        tolerances += result.systematics[0].tolerance.values()
    assert sigmas[1] > 1.3 * sigmas[0]
    # Only about, since the modes do not weigh alike.
    assert np.diff(np.log(tolerances)) / np.diff(np.log(sigmas)) == pytest.approx(-0.5, abs=0.1)
