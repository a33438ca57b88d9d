"""Instrument errors among the sky's modes, from seeded and unbiased samples.

With E = RᵀN⁻¹δR, an error δR in one field moves the estimator of θ by F⁻¹ times

    Tr(W D_θ A⁻¹ E) + ½ Tr(A⁻¹ D_θ A⁻¹ E Eᵀ).

`linear` reads the first trace by probing with the modes themselves, and `quadratic` the second from random
skies and errors. Both are sums over `strata` of multipoles, among which `schedule` shares out the samples.
"""
