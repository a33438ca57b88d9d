"""Tables of the 21-cm signal's power: whatever they state is used, or the reason for a refusal."""

import numpy as np
import pytest
from astropy.table import Table
from numpy.testing import assert_allclose
from support import changed, dishes, forecast

from fringecast.problems import ForecastWarning, InputError, collected_warnings
from fringecast.readers.delta2 import read_delta2

pytestmark = pytest.mark.filterwarnings("error::fringecast.problems.ForecastWarning")

H = 0.7
K = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2])  # in h/Mpc
DELTA2 = 20 * (K / 0.2) ** 0.5  # in mK²
P = 2 * np.pi**2 * DELTA2 / K**3  # in mK² (Mpc/h)³


def text(head, *columns, foot=""):
    return (
        f"{head}\n"
        + "".join(" ".join(f"{x:.9g}" for x in row) + "\n" for row in np.transpose(columns))
        + foot
    )


@pytest.fixture
def read(tmp_path):
    def read(content, unit="h/Mpc", **options):
        (tmp_path / "ps.txt").write_text(content, encoding="utf-8")
        return read_delta2(tmp_path / "ps.txt", unit, H, **options)

    return read


@pytest.mark.parametrize(
    ("head", "values"),
    [
        *((f"# k {name}", DELTA2) for name in ("Delta_21^2", "Dsq", r"$\Delta^2_{\rm 21}(k)$", "delta2_mK2")),
        ("k/h k^3P(k)/(2pi^2)", DELTA2),
        ("k_hMpc power[mK^2]", DELTA2),
        ("# k Delta2[K^2]", DELTA2 / 1e6),
        ("# k P_21(k,z)", P),
        ("# 1. run twice\n# 2. then smoothed", DELTA2),
        ("# as column 3 of their table", DELTA2),
        ("# k Delta2(K^2)", DELTA2 / 1e6),
        ("# K DELTA2_K2", DELTA2 / 1e6),
        ("# k Delta2 in K^2", DELTA2 / 1e6),
        ("k Delta2  # units: kelvin squared", DELTA2 / 1e6),
        ("# units = K^2\n# k Delta2", DELTA2 / 1e6),
        ("# Power (K²)", DELTA2 / 1e6),
        ("# k Delta2\n# h/Mpc uK^2", DELTA2 * 1e6),
        ("k Delta2\nh/Mpc uK^2", DELTA2 * 1e6),
        (r"# $k$ [$h\,{\rm Mpc}^{-1}$], $\Delta^2$ [$\mu{\rm K}^2$]", DELTA2 * 1e6),
        ("# k (h Mpc⁻¹) Δ² (10^3 mK²)", DELTA2 / 1e3),
        ("# Delta^2 in units of 1e-3 mK^2", DELTA2 * 1e3),
        ("# box = 300 Mpc, kmax = 2 1/Mpc, peak 1e-5 K^2, P ~ k^2, log-spaced bins\n# k Delta2", DELTA2),
        ("# Dimensionless power spectrum, Delta^2 = k^3 P(k) / 2 pi^2", DELTA2),
        ("# column 1: wavenumber in h/Mpc\n# column 2: the power spectrum (Delta^2) in K^2", DELTA2 / 1e6),
        *((f"# k {name}", P) for name in ("P21", "P(k)", "Pk", "P_HI(k)", "power [mK^2 (Mpc/h)^3]")),
        ("# column 1: k [h/Mpc]\n# column 2: P(k) [mK^2 Mpc^3 h^-3]", P),
        ("# k [h/Mpc] P(k) [K^2 Mpc^3]", P / 1e6 / H**3),
        ("# k in h/Mpc, P(k) in mK^2 h^-3 Mpc^3", P),
        ("# P(k)", P),
        ("# units: uK2 Mpc3/h3", P * 1e6),
    ],
)
def test_every_statement_gives_the_same_power(read, head, values):
    assert_allclose(read(text(head, K, values)), [K, DELTA2], rtol=1e-7)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text("# k P(k)", K * H, P / H**3), {"unit": "1/Mpc"}),
        (text("k P\n1/kpc mK2(Mpc/h)^3", K * H / 1e3, P), {"unit": "1/Mpc"}),
        (text("# k_lo k_hi Delta2", K / 1.25, K * 1.25, DELTA2), {}),
        (text("kmin kmax Delta2 err", K - 0.01, K + 0.01, DELTA2, K), {}),
        (text("# k_min k k_max P(k) Delta2[K2] error[mK2]", K / 2, K, K * 3, K, DELTA2 / 1e6, K), {}),
        (text("# first column: Delta2; second column: k", DELTA2, K), {}),
        (text("# 1 z\n# 2 k\n# 3 P(k)", 0 * K + 8, K, P), {}),
        (text("", K, DELTA2 / 1e6, foot="# The power is in K^2.\n"), {}),
        (text("", K, DELTA2 / 1e6), {"units": "K2"}),
        (text("", K, P), {"units": "mK2 (Mpc/h)3"}),
        (text("", P, K, K, K), {"columns": ["Pk", "skip", "k", "skip"]}),
        (text("k signal_K2", K, DELTA2 / 1e6), {"columns": ["k", "Delta2"]}),
        (text("a b[K^2] c", K, DELTA2 / 1e6, K), {"columns": ["k", "Delta2", "skip"]}),
    ],
)
def test_other_columns_and_the_options(read, content, options):
    assert_allclose(read(content, **options), [K, DELTA2], rtol=1e-7)


@pytest.mark.parametrize("name", ["ps.ecsv", "ps.fits"])
def test_the_units_that_astropy_writes(tmp_path, name):
    Table({"k": K * H, "delta2": DELTA2 * 1e-6}, units=["1/Mpc", "K2"]).write(tmp_path / name)
    assert_allclose(read_delta2(tmp_path / name, "1/Mpc", H), [K, DELTA2])
    with pytest.raises(InputError, match="gives k in 1/Mpc, but k_unit is h/Mpc"):
        read_delta2(tmp_path / name, "h/Mpc", H)


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ("# k [1/Mpc]  Dsq [mK^2]", "gives k in 1/Mpc"),
        ("# wavenumbers are in Mpc^-1", "gives k in 1/Mpc"),
        ("# k[Mpc/h] Delta2", "not a unit like 1/Mpc"),
        ("# k Delta2[Jy^2]", "not a unit like mK2"),
        ("# k Delta2[K]", "not a unit like mK2"),
        ("# k P(k) [(Mpc/h)^3]", "not a unit like mK2"),
        ("# k P(k) [mK^2]", "not a unit like mK2 Mpc3"),
        ("# units: mK^2 Mpc^3\nk Delta2", "not a unit like mK2"),
        ("# units = K^2\n# k Delta2[mK^2]", "says both .*Delta2.* and 'units = K"),
        ("# units = arbitrary", "says 'units = arbitrary'"),
        ("# temperatures in K", "says 'temperatures in K'"),
        ("# z=8.5 [K^2]", "does not state its unit"),
        ("# P(k) in Mpc^3", "not a unit like mK2 Mpc3"),
        ("# k_invMpc Delta2", "gives k in 1/Mpc"),
        ("# k Delta2/1000", "should hold k and one of"),
        ("# k Delta2 x 1e6", "should hold k and one of"),
        ("# Delta(k) in mK", "should hold k and one of"),
        *(
            (f"# k {name}", "should hold k and one of")
            for name in ("Delta", "log10(Delta2)", "k^3P(k)", "err", "signal")
        ),
        ("# k_par Delta2", "should hold k and one of"),
    ],
)
def test_what_cannot_be_used_is_refused(read, head, cause):
    with pytest.raises(InputError, match=cause):
        read(text(head, K, DELTA2))


@pytest.mark.parametrize("head", ["# k power", "", "# The 21-cm P(k) of our model"])
def test_a_steep_column_needs_a_clear_name(read, head):
    with collected_warnings(), pytest.raises(InputError, match="does not name Δ², and goes as k"):
        read(text(head, K, P))


def test_bare_edges_and_mixed_redshifts_are_refused(read):
    with pytest.raises(InputError, match="edges of bins"):
        read(text("", K / 1.25, K * 1.25, DELTA2))
    with pytest.raises(InputError, match="holds 2 redshifts"):
        read(text("k Delta2 z", K, DELTA2, 7 + (K > 0.3)))


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        (text("k Delta2", K, P), {}, r"read as Δ², but goes as k\^-2.5"),
        (text("k P(k)", K, DELTA2), {}, r"read as P\(k\), but goes as k\^0.5"),
        (text("# k power", K, DELTA2), {}, "column power was taken for Delta2"),
        (text("k Delta2[K2]", K, DELTA2), {"units": "mK2"}, "`units` says mK2, which was used"),
        (text("# z = 6.0", K, DELTA2), {"redshifts": (8.3, 8.6)}, "is for z = 6"),
    ],
)
def test_a_doubtful_reading_is_reported(read, content, options, doubt):
    with pytest.warns(ForecastWarning, match=doubt):
        read(content, **options)


def test_a_forecast_takes_the_options(tmp_path):
    law = dishes(channels=12, estimate="HI")
    options = {"file": tmp_path / "ps.txt", "k_unit": "h/Mpc", "columns": ["Pk", "k"], "units": "K2 Mpc3"}
    k = np.geomspace(1e-3, 50, 9)
    (tmp_path / "ps.txt").write_text(text("", 2e-6 * np.pi**2 * 20 * (k / 0.2) ** 0.5 / (k * 0.6736) ** 3, k))
    assert forecast(changed(law, sky__hydrogen=options)).sigma == pytest.approx(forecast(law).sigma, rel=1e-5)
