"""The route whose cost follows the sky's modes, and not the number of visibilities.

The sky is expanded on rings of radius k, in harmonics exp(imφ). With R the data's response to its modes,
scaled to unit variance, and N the noise,

    A = 1 + RᵀN⁻¹R,    W = 1 − A⁻¹,    F_ab = ½ Tr(W D_a W D_b),

where D_a is the derivative of the modes' covariance. Only nearby rings couple, so A is banded. A survey that
repeats n times in a turn couples only harmonics that differ by multiples of n, which splits A into classes.
At high ℓ all classes carry the same information, and one of them is solved for all.
"""
