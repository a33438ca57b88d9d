"""The 21-cm signal, from Δ²(k, z) to the sums over baselines that a forecast is made from.

    cone, power → signal → spectra: C_ℓ(ν, ν′), which every route uses
    weights → covariance or sphere → analysis, errors, maps → solver: independent baselines

Lengths are in Mpc/h, and k in h/Mpc.
"""
