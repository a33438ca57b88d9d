"""A CAMB .ini file as the cosmology, held against CAMB's own reading."""

import camb
import pytest
from support import square

from fringecast.design.space import design_space
from fringecast.problems import InputError, collected_warnings
from fringecast.settings.forecast import ForecastSettings
from fringecast.settings.sky import SkySettings

BASIC = {"H0": 68.0, "ombh2": 0.022, "omch2": 0.12, "tau": 0.06, "As": 2.2e-9, "ns": 0.96}


@pytest.fixture
def folder(tmp_path):
    """With base/whole.ini, as CAMB writes it."""
    (tmp_path / "base").mkdir()
    camb.set_params(**BASIC, lmax=2500, lens_potential_accuracy=1).write_ini(
        tmp_path / "base/whole.ini", validate=False
    )
    return tmp_path


def read(folder, text, **sky):
    """The sky, and its warnings, with `text` over the whole file."""
    (folder / "my.ini").write_text(text.replace("; ", "\n") + "\nDEFAULT(base/whole.ini)\n")
    settings = SkySettings.parse({"cosmology": "my.ini"} | sky, "f", folder)
    with collected_warnings() as messages:
        settings.warn_of_doubts()
    return settings, " ".join(messages)


def physics(p):
    neutrinos = [p.omnuh2, p.N_eff, p.num_nu_massive]
    reionization = p.Reion.optical_depth if p.Reion.use_optical_depth else p.Reion.redshift
    power = [getattr(p.InitPower, name) for name in ("As", "ns", "nrun", "pivot_scalar", "nt")]
    background = [p.H0, p.ombh2, p.omch2, p.omk, p.TCMB, p.YHe, p.DarkEnergy.w, p.DarkEnergy.wa]
    return [*background, *neutrinos, reionization, *power, p.Alens]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "hubble = 71 # local; omk = -1D-2; w = -0.9; Alens = 1.1",
        "scalar_nrun(1) = 0.01; pivot_scalar = 0.002",
        "re_use_optical_depth = F; re_redshift = 9",
        "helium_fraction =; temp_cmb = 2.8",
        "share_delta_neff = T; nu_mass_degeneracies =; massless_neutrinos = 0.5; massive_neutrinos = 3; "
        "omnuh2 = 0.002",
        "massless_neutrinos = 0; massive_neutrinos = 3; nu_mass_degeneracies = 2; omnuh2 = 0.005",
        "massless_neutrinos = 3.044; massive_neutrinos = 0; omnuh2 = 0",
        "initial_ratio = 1; tensor_spectral_index = 0.5; accuracy_boost = 2; output_root = x",
        "halofit_version = 5; omega_baryon = 0.05",
    ],
)
def test_parameters_are_those_that_camb_reads(folder, text):
    sky, warnings = read(folder, text)
    expected = physics(camb.read_ini(str(folder / "my.ini"), no_validate=True))
    assert physics(camb.set_params(**sky.cosmology.arguments())) == pytest.approx(expected, rel=1e-4, abs=0)
    assert not warnings


@pytest.mark.parametrize(
    "line",
    [
        *("cs2_lam = 0.1", "initial_condition = 2", "reionization = F"),
        *("dark_energy_model = EarlyQuintessence", "Hubble = 60", "mnu = 0.3"),
    ],
)
def test_what_matters_and_cannot_be_used_is_refused(folder, line):
    with pytest.raises(InputError, match=line):
        read(folder, line)


def test_the_growth_and_the_reionization_of_cambs_sample_file_are_followed(folder):
    sky, warnings = read(folder, "do_nonlinear = 0; re_delta_redshift = 1.5")
    ours = camb.set_params(**sky.cosmology.arguments(), lmax=2500, lens_potential_accuracy=4)
    assert (ours.NonLinear, ours.Reion.delta_redshift, warnings) == ("NonLinear_none", 1.5, "")


def test_an_unlensed_file_needs_the_share_of_lensing(folder):
    with pytest.raises(InputError, match=r"do_lensing = T.*Set sky.lensing"):
        read(folder, "do_lensing = F")
    assert read(folder, "do_lensing = F", lensing=0)[0].lensing == 0


def test_an_absent_key_means_what_it_does_to_camb(folder):
    tensors = "get_tensor_cls = T; l_max_tensor = 600; initial_ratio(1) = 0.1"
    assert read(folder, tensors)[0].cosmology.nt == 0
    assert read(folder, f"do_nonlinear =; {tensors}")[0].cosmology.nonlinear is False
    theirs = camb.read_ini(str(folder / "my.ini"), no_validate=True)
    assert (theirs.NonLinear, theirs.InitPower.nt) == ("NonLinear_none", 0)


def test_the_21_cm_signal_minds_only_what_changes_its_distances(folder):
    text = "get_tensor_cls = T; initial_ratio = 0.1; do_lensing = F; do_nonlinear = 0; scalar_amp(1) ="
    assert not read(folder, text, hydrogen={"delta2_mk2": 20})[1]
    with pytest.raises(InputError, match=r"follow: use_tabulated_w = T \(a forecast has F\)\. "):
        read(folder, f"{text}; use_tabulated_w = T", hydrogen={"delta2_mk2": 20})


def test_r_is_the_files_unless_it_is_stated(folder):
    tensors = "get_tensor_cls = T; initial_ratio(1) = 0.05; tensor_spectral_index(1) = -0.1"
    sky, warnings = read(folder, tensors)
    assert (sky.r, sky.cosmology.nt, warnings) == (0.05, -0.1, "")
    assert SkySettings.parse(sky.given(), "f").r == 0.05
    assert read(folder, tensors, R=0)[0].r == 0
    assert read(folder, "initial_ratio = 1")[0].r == 0  # the tensors are off
    with pytest.raises(InputError, match="tensor_amp = 1e-10"):
        read(folder, f"{tensors}; tensor_parameterization = 3; tensor_amp = 1e-10")


def test_densities_that_camb_no_longer_reads_are_refused(folder):
    (folder / "old.ini").write_text("hubble = 68\nomega_baryon = 0.06\n")
    with pytest.raises(InputError, match=r"omega_baryon = 0\.06"):
        read(folder, "", cosmology="old.ini")


def test_partial_file_says_what_it_lacks(folder):
    (folder / "part.ini").write_text("hubble = 68\nombh2 = 0.022\nomch2 = 0.12\nre_optical_depth = 0.06\n")
    sky, warnings = read(folder, "", cosmology="part.ini")
    assert sky.cosmology.arguments() == BASIC | {"As": 2.1e-9, "ns": 0.9649}
    assert "does not set As, ns" in warnings


def test_every_file_counts_and_stored_settings_need_none(folder):
    (folder / "base/more.ini").write_text("hubble = 70\n")
    read(folder, "INCLUDE(base/more.ini)")
    settings = ForecastSettings.parse(square(2, sky={"cosmology": folder / "my.ini"}), "f")
    assert settings.data_files == [folder / name for name in ("my.ini", "base/more.ini", "base/whole.ini")]
    for path in settings.data_files:
        path.unlink()
    again = ForecastSettings.parse(settings.given(), "f").sky.cosmology
    assert again.arguments() == settings.sky.cosmology.arguments()
    assert again.H0 == 70


def test_settings_and_searches_override_the_file(folder):
    arguments = read(folder, "", cosmology={"file": "my.ini", "thetastar": 0.0104})[0].cosmology.arguments()
    assert "H0" not in arguments
    design = {"minimize": "B", "vary": {"sky.cosmology.tau": [0.04]}}
    space = design_space(square(2, sky={"cosmology": "my.ini"}, design=design), "f", folder)
    cosmology = space.first_valid_settings().sky.cosmology
    assert (cosmology.tau, cosmology.H0) == (0.04, 68)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hubble = 70; hubble = 71", "line 2: hubble is also in"),
        ("hubble = 70; INCLUDE(base/whole.ini)", r"use DEFAULT\(\)"),
        ("DEFAULT(my.ini)", "includes itself"),
        ("INCLUDE(absent.ini)", "absent.ini does not exist"),
        ("hubble = 67,5", "line 1: '67,5' should be a number"),
        ("hubble 70", "line 1: 'hubble 70' is not"),
        ("hubble = 0.7", "H0: should be greater than or equal to 20"),
        ("do_lensing = yes", "T or F"),
        ("use_physical = F", "no longer reads"),
        ("h = 0.67; omega_b = 0.022; END", "Check that it is for CAMB"),
    ],
)
def test_refusal_names_the_cause(folder, text, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, text)
