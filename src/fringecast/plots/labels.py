"""Parameters as papers label them."""

from collections.abc import Iterable

from fringecast.plots.style import literal
from fringecast.sky.names import quantity_of, short_names
from fringecast.sky.spectra import AMPLITUDES, AT_REDSHIFT, CORRELATION, HI

_COSMOLOGY = {
    "H0": "H_0",
    "thetastar": r"\theta_\ast",
    "cosmomc_theta": r"\theta_\mathrm{MC}",
    "ombh2": r"\Omega_\mathrm{b} h^2",
    "omch2": r"\Omega_\mathrm{c} h^2",
    "omk": r"\Omega_K",
    "tau": r"\tau",
    "zrei": r"z_\mathrm{re}",
    "As": r"A_\mathrm{s}",
    "ns": r"n_\mathrm{s}",
    "nrun": r"\mathrm{d}n_\mathrm{s}/\mathrm{d}\ln k",
    "nrunrun": r"\mathrm{d}^2n_\mathrm{s}/\mathrm{d}\ln k^2",
    "nt": r"n_\mathrm{t}",
    "mnu": r"\Sigma m_\nu",
    "nnu": r"N_\mathrm{eff}",
    "YHe": r"Y_\mathrm{P}",
    "TCMB": r"T_\mathrm{CMB}",
    "Alens": r"A_\mathrm{L}",
    "w": "w_0",
    "wa": "w_a",
}
_LABELS = {
    "r": "$r$",
    "lensing": r"$A_\mathrm{lens}$",
    HI: r"$A_\mathrm{HI}$",
    CORRELATION: r"$\epsilon$",
    "hydrogen.delta2_mk2": r"$\Delta^2_{21}$ [mK$^2$]",
    "hydrogen.slope": r"$\mathrm{d}\ln\Delta^2_{21}/\mathrm{d}\ln k$",
    **{name: f"$A_{{{spectrum}}}$" for name, spectrum in AMPLITUDES.items()},
    **{f"cosmology.{name}": f"${symbol}$" for name, symbol in _COSMOLOGY.items()},
}
_OF_A_FOREGROUND = {
    **{spectrum.lower(): f"D^{{{spectrum}}}" for spectrum in AMPLITUDES.values()},
    "alpha": r"\alpha",
    "beta": r"\beta",
    "temperature_k": "T",
    "coherence": r"\xi",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"


def labels(names: Iterable[str]) -> dict[str, str]:
    """By full name, in Matplotlib's mathematics."""
    return {name: _label(short) for name, short in short_names(names).items()}


def _label(name: str) -> str:
    if name in _LABELS:
        return _LABELS[name]
    plain, at, redshift = name.partition(AT_REDSHIFT)
    if at:
        return f"{_label(plain)}, $z$ = {literal(redshift)}"
    quantity, *edges = name.split("_")
    if quantity_of(name) != name:
        lo, hi = (f"{float(edge):f}".rstrip("0").rstrip(".") if "e" in edge else edge for edge in edges)
        if quantity == HI:
            return f"${lo} < k < {hi}$"
        return rf"{AMPLITUDES[quantity]}, ${lo} \leq \ell < {hi}$"
    component, _, number = name.partition(".")
    if number in _OF_A_FOREGROUND and component.isidentifier():
        words = component.replace("_", r"\ ")
        return rf"${_OF_A_FOREGROUND[number]}_\mathrm{{{words}}}$"
    return rf"$\{name}$" if name in _GREEK.split() else literal(name)
