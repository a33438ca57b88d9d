"""Each route's estimate of its memory, against the traced peak."""

import tracemalloc

import pytest
from support import dishes, forecast, square
from threadpoolctl import threadpool_limits

from fringecast.forecasting.routes.choice import estimate_bytes
from fringecast.forecasting.setup import prepare
from fringecast.modes import analysis
from fringecast.modes.matrix import ModeMatrix
from fringecast.settings.forecast import ForecastSettings
from fringecast.systematics.kinds import KINDS

RADIOMETER = {"tsys_k": 30, "time_s": 1.5e8, "bandwidth_ghz": 20}
NINE = [{"kind": kind, "sigma": 0.003} for kind in KINDS]
TURNING = square(
    10, instrument__frequencies_ghz=[150], observation__rotations_deg="continuous", route="modes"
)
# The forecast, and the most by which its estimate may exceed the peak.
CASES = {
    "sparse, with errors": (square(24, systematics=NINE[:1]), 2.5),
    "dense": (
        square(5, observation__rotations_deg=[0, 9, 20], instrument__frequencies_ghz=[140, 150, 160]),
        2,
    ),
    "21 cm": (dishes(3, 24, approximation=None, route="exact"), 2.5),
    "sampled errors": (
        TURNING | {"observation": {"noise": RADIOMETER, "rotations_deg": "continuous"}, "systematics": NINE},
        2,
    ),
}


def estimate(settings):
    return estimate_bytes(prepare(ForecastSettings.parse(settings, "test")), marginalize=True)


@pytest.mark.parametrize("name", CASES)
def test_the_estimate_lies_above_the_peak_and_not_far(name):
    """One that is several times too high would refuse forecasts that fit."""
    settings, most = CASES[name]
    tracemalloc.start()
    try:
        with threadpool_limits(2):
            forecast(settings)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < estimate(settings) < most * peak


@pytest.mark.parametrize("brightness", [4, 4e4, 4e7])
def test_a_job_asks_for_what_bright_dust_will_demand(monkeypatch, brightness):
    def demand(needed, *_):
        raise MemoryError(needed)

    monkeypatch.setattr(analysis, "require_memory", demand)
    settings = square(
        10,
        instrument__frequencies_ghz=[130, 150, 180, 220],
        observation={"noise": RADIOMETER, "rotations_deg": [0, 17]},
        sky__foregrounds={"dust": {"bb": brightness, "ee": 2 * brightness}},
        route="modes",
    )
    with pytest.raises(MemoryError) as stop:
        forecast(settings)
    assert stop.value.args[0] < estimate(settings) < 4 * stop.value.args[0]


def test_the_guard_counts_the_inverse_that_is_taken_in_double_precision(monkeypatch):
    def traced(matrix, *_):
        tracemalloc.reset_peak()
        for _ in matrix.filter_blocks():
            pass
        raise MemoryError(tracemalloc.get_traced_memory()[1], matrix.bytes)

    def factorize(*given, original=ModeMatrix.factorize):
        tracemalloc.start()
        original(*given)

    monkeypatch.setattr(analysis, "traces", traced)
    monkeypatch.setattr(ModeMatrix, "factorize", factorize)
    try:
        with pytest.raises(MemoryError) as stop:
            forecast(square(4, noise=2e-3, observation__pointings_deg=[[9, 2], [-9, -2]], route="modes"))
    finally:
        tracemalloc.stop()
    peak, counted = stop.value.args
    assert counted == pytest.approx(peak, rel=0.1)
