"""The 21-cm signal as the subject of a forecast, and what the forecast says of it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fringecast.arrays import Floats
from fringecast.fisher.statistical import invert_fisher
from fringecast.forecasting.hydrogen.extrapolation import check_extrapolation
from fringecast.forecasting.routes.choice import Offer
from fringecast.forecasting.routes.independent import significance_map
from fringecast.forecasting.routes.interface import Solution, Statistics, Wanted
from fringecast.forecasting.setup import Setup
from fringecast.hydrogen.cone import LightCone
from fringecast.hydrogen.power import delta2_at
from fringecast.hydrogen.signal import HydrogenSignal
from fringecast.hydrogen.spectra.angular import HydrogenSpectra
from fringecast.instrument.beam import PrimaryBeam
from fringecast.instrument.patterns.round import RoundBeam
from fringecast.problems import DynamicRangeError, warn
from fringecast.results.line import LineBand, LineResult, LineSubband, contaminated
from fringecast.results.record import by_parameter
from fringecast.sky.model import SkyModel
from fringecast.sky.spectra import Sky

_DRAWN = 60


@dataclass(frozen=True)
class Hydrogen:
    setup: Setup
    signal: HydrogenSignal

    def model(self, sky: Sky) -> SkyModel:
        parameters = self.setup.settings.parameters
        foregrounds = self.setup.with_foregrounds(sky, [each for each in parameters if each.is_foreground])
        return foregrounds.with_hydrogen(HydrogenSpectra(self.signal), self.setup.problem.names)

    def verify(self, sky: Sky, offer: Offer, solution: Solution) -> None:
        """Solve again where the forecast may rest on what a user's table does not hold."""
        found, survey = solution.statistics, offer.problem.survey

        def solve(
            signal: HydrogenSignal = self.signal, beam: PrimaryBeam = survey.channels.beam
        ) -> Statistics:
            other = replace(survey, channels=replace(survey.channels, beam=beam))
            problem = replace(offer.problem, survey=other, hydrogen=signal, errors=())
            return offer.route.solve(problem, Hydrogen(self.setup, signal).model(sky), Wanted()).statistics

        check_extrapolation(self.setup, self.signal, found, solve)
        if isinstance(beam := survey.channels.beam, RoundBeam):
            from fringecast.forecasting.beam import check_roughness  # slow to import

            check_roughness(self.setup.settings.instrument, beam, found, lambda other: solve(beam=other))

    def findings(self, sky: Sky, solution: Solution) -> dict[str, Any]:
        where, result = solution.significance, self.result(solution)
        if where is None and result.significance and self.setup.survey.noise.all():
            try:
                where = significance_map(self.setup.problem, self.model(sky))
            except DynamicRangeError:  # pooled weights can pass a limit that each sample keeps to
                warn("The foregrounds are too bright for a map of the significance. All numbers stand.")
        if where is None:
            return {"hydrogen": result}
        return {
            "hydrogen": replace(result, map_limits=list(where.limits)),
            "significance_map": where.shares,
            "foreground_map": where.contamination,
        }

    def result(self, solution: Solution) -> LineResult:
        settings, signal, statistics = self.setup.settings, self.signal, solution.statistics
        cone, delay_filter = signal.cone, self.setup.problem.delay_filter
        middle = LightCone.of(
            cone.centres_ghz.mean(keepdims=True), cone.widths_ghz[:1], settings.sky.cosmology.arguments()
        )
        z, distance, depth = (float(each[0]) for each in (middle.redshift, middle.distance, middle.depth))
        horizon_slope, (least, greatest) = float(middle.horizon_slope[0]), cone.resolved
        bands = self._bands(solution, z)
        edges = [k for band in bands for k in (band.lo or band.k, band.hi)] or [least, greatest]
        starts, ends = zip((0, math.inf), *signal.tables.values(), strict=True)
        first, last = np.clip([min(least, *edges) / 1.2, max(edges) * 1.2], max(starts), min(ends))
        k = np.geomspace(first, last, _DRAWN)
        sigma, bias = (
            by_parameter(self.setup.problem.names, each)
            for each in (statistics.sigma, statistics.foreground_bias)
        )
        spoiled = contaminated(sigma, bias)
        return LineResult(
            redshift=z,
            distance_mpc_h=distance,
            depth_mpc_h_per_ghz=depth,
            significance=self._significance(statistics, spoiled),
            bands=bands,
            k_parallel=[float(least), float(greatest)],
            horizon_slope=horizon_slope,
            wedge_slope=signal.wedge.sine * horizon_slope,
            wedge_buffer=signal.wedge.buffer,
            k=k.tolist(),
            delta2_mk2=delta2_at(signal.delta2, k, z).tolist(),
            analysis=self._analysis(),
            subbands=[
                LineSubband(
                    each.lo_mhz,
                    each.hi_mhz,
                    each.redshift,
                    delta2_at(signal.delta2, k, each.redshift).tolist(),
                )
                for each in settings.observation.subbands
            ],
            contaminated=spoiled,
            unmeasured=[name for name, value in sigma.items() if math.isinf(value)],
            filter_edge=[2 * np.pi * delay_filter.buffer_ns / depth, delay_filter.horizon * horizon_slope]
            if delay_filter
            else None,
        )

    def _analysis(self) -> str:
        problem = self.setup.problem
        if problem.delay_filter:
            return "filtered"
        return (
            "known" if problem.outline.has_modelled else "ignored" if problem.outline.has_ignored else "clean"
        )

    def _bands(self, solution: Solution, middle_z: float) -> list[LineBand]:
        sigma, noisier = solution.statistics.sigma, (solution.noisier or solution.statistics).sigma
        bands = []
        for index, each in enumerate(self.setup.settings.parameters):
            if each.is_hydrogen and each.band:
                k, z = sum(each.band) / 2, each.subband.redshift if each.subband else middle_z
                value = float(delta2_at(self.signal.delta2, k, z))
                error, rushed = value * float(sigma[index]), value * float(noisier[index])
                # For one mode σ is the signal plus the noise, so that doubling the noise adds its part again.
                thermal = min(max(rushed - error, 0.0), error) if error < math.inf else None
                sample = None if thermal is None else error - thermal
                bands.append(LineBand(each.name, *each.band, k, value, error, thermal, sample, z))
        return bands

    def _significance(self, statistics: Statistics, spoiled: list[str]) -> float:
        """Foregrounds and contaminated bins are marginalized, and physical parameters are held."""
        problem, fisher = self.setup.problem, statistics.of_changes
        names = [*dict.fromkeys([*problem.names, *self.signal.derivatives])]
        further = len(names) - len(problem.names)  # the amplitude, beside physical parameters alone
        prior, sizes = np.pad(problem.prior, (0, further)), np.append(problem.sizes, [1.0] * further)
        seen = [name for name in self.signal.amplitudes if fisher[(names.index(name),) * 2] > 0]
        counted = [name for name in seen if name not in spoiled]
        others = [
            *(name for name in seen if name in spoiled),
            *(each.name for each in problem.outline.parameters if each.is_foreground),
        ]
        if not counted:
            return 0.0
        free, count = [names.index(name) for name in (*counted, *others)], len(counted)
        block = np.ix_(free, free)
        covariance: Floats = invert_fisher(fisher[block] + prior[block], (*counted, *others), sizes[free])
        if (
            further
            and problem.outline.has_ignored
            and (covariance[0] @ fisher[free, -1]) ** 2 > covariance[0, 0]
        ):
            return 0.0
        # A prior on a bin is no detection of it.
        return math.sqrt(max(np.linalg.inv(covariance[:count, :count]).sum() - prior[block][:count].sum(), 0))
