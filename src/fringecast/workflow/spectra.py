"""The CAMB runs of a workflow."""

from collections.abc import Mapping
from typing import Any

from fringecast.forecasting.setup import prepare
from fringecast.forecasting.skies import highest_ell, request_for
from fringecast.problems import collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.storage.camb_cache import file_name


class CambRuns(dict[str, Mapping[str, Any]]):
    """Requests by the name of their file, which is a hash, so that equal requests share one run."""

    def file_for(self, request: Mapping[str, Any], *, is_trial: bool = False) -> str:
        """A trial is one of several cosmologies in a search, which goes on if CAMB refuses it."""
        name = "trials/" * is_trial + file_name(request)
        self[name] = request
        return f"results/spectra/{name}"

    def covering(self, *forecasts: ForecastSettings, beam_widths: float = 0) -> str:
        """The run for forecasts of one sky, to at least `beam_widths`/b beyond the first one's baselines.

        Preparing them here also finds their faults before any job starts.
        """
        with collected_warnings():  # the jobs will give them
            setups = [prepare(forecast) for forecast in forecasts]
        at_least_ell = setups[0].survey.highest_ell(beam_widths)
        return self.file_for(request_for(max(setups, key=highest_ell), at_least_ell))
