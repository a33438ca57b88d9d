"""The route among the sky's modes."""

import numpy as np

from fringecast.forecasting.routes.interface import Offer, Solution, Statistics, Wanted
from fringecast.forecasting.setup import Setup
from fringecast.problems import warn
from fringecast.sky.model import SkyModel

# The weakest signal that the modes keep, as a share of the noise, over the accuracy asked of σ. An error in
# the beam sees further out than the beam does, and needs more.
_TOLERANCE_PER_ACCURACY = 0.5
_TOLERANCE_WITH_ERRORS = 1e-3


class Modes:
    """Its package is imported on use, since most small forecasts never ask for it."""

    name = "modes"
    remedy = (
        "Use a smaller mosaic (distant patches are `fields`), shorter baselines, fewer kinds of error, a "
        "looser `accuracy`, or equal steps of rotation, whose symmetry divides the work."
    )

    def obstacle(self, setup: Setup) -> str | None:
        if setup.settings.sky.hydrogen or setup.settings.is_uncorrelated:
            needing = "sky.hydrogen" if setup.settings.sky.hydrogen else "approximation: uncorrelated"
            return f"does not serve {needing}. Remove it."
        if not setup.survey.noise.all():
            return "needs noise above zero in every channel. Raise it, or set route: exact."
        return None

    def offer(self, setup: Setup, wanted: Wanted, memory: float) -> Offer:
        from fringecast.modes.size import modes_cost

        cost = modes_cost(
            setup.survey,
            setup.outline,
            _tolerance(setup),
            paths=sum(len(error.kind.modes) for error in setup.errors),
            parameters=len(setup.settings.parameters),
            antennas=len(setup.baselines.positions),
        )
        return Offer(self, cost, is_easy=False, no_variance=True)

    def solve(self, setup: Setup, sky: SkyModel, wanted: Wanted) -> Solution:
        from fringecast.modes.accuracy import analyse_to_accuracy
        from fringecast.modes.errors.shifts import sampled_shifts

        settings, survey, fields = setup.settings, setup.survey, setup.independent_fields
        windows = wanted.details and any(parameter.is_band for parameter in settings.parameters)
        # The basis and single precision need derivatives about as large as the sky, which that of As is not.
        units = np.where([each.is_physical for each in settings.parameters], setup.parameter_sizes, 1.0)
        sky, squares = sky.in_units(units), np.outer(units, units)
        one_field = analyse_to_accuracy(
            survey,
            sky.watching_cmb() if windows else sky,
            setup.prior * squares / fields,
            _tolerance(setup),
            settings.accuracy,
            for_errors=bool(setup.errors),
        )
        with_ignored = np.append(units, [1.0] * bool(sky.ignored))
        statistics = Statistics.of(setup, fields * one_field.fisher / np.outer(with_ignored, with_ignored))
        analysis = one_field.leading(len(sky.derivatives))
        response = fields * analysis.response(sky.edges[-1] + 1) / units[:, None, None] if windows else None
        if not setup.errors:
            return Solution(statistics, [], response=response)
        shifts, excesses = sampled_shifts(
            analysis,
            setup.observer,
            setup.errors,
            fields * statistics.covariance / squares,
            statistics.allowed / units,
        )
        for entry, by_name in zip(settings.systematics, excesses, strict=True):
            for name, excess in by_name.items():
                if excess > 1:
                    warn(
                        f"The {name} of the {entry.kind} error is sampled, and is good only to {excess:.2g} "
                        "times the usual 5%, or 1% of the budget. A small survey can take route: exact."
                    )
        return Solution(statistics, [each.times(units) for each in shifts], response=response)


def _tolerance(setup: Setup) -> float:
    tolerance = _TOLERANCE_PER_ACCURACY * setup.settings.accuracy
    return min(tolerance, _TOLERANCE_WITH_ERRORS) if setup.errors else tolerance
