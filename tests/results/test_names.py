"""Long names of the 21-cm signal's bands are printed short, and kept whole as keys."""

import json

import numpy as np
import pytest
from support import changed, dishes, forecast

import fringecast
from fringecast.cli.main import main
from fringecast.sky.names import short_names
from fringecast.storage.yaml import dump_yaml

LONG = "HI_0.15_0.212132034356"
SETTINGS = dishes(
    channels=12,
    estimate=[{"HI": (0.15 * 2 ** np.arange(0, 3, 0.5)).tolist()}],
    systematics={"kind": "gain", "sigma": 0.1},
)


def test_short_names_stay_distinct():
    names = ["HI_0.05_0.0656516217244", "HI_0.1234_0.5", "HI_1e-05_0.05", "dust.bb", "B_20_65"]
    assert list(short_names(names).values()) == ["HI_0.05_0.0657", *names[1:]]
    close = ["HI_0.1_0.10001234", "HI_0.10001234_0.10002468"]
    assert list(short_names(close).values()) == ["HI_0.1_0.10001", "HI_0.10001_0.10002"]


def test_commands_print_short_names_and_keep_the_keys(tmp_path, capsys):
    def printed(verb, *words):
        assert main([verb, str(tmp_path / "f.yaml"), *map(str, words)]) == 0
        return capsys.readouterr()

    (tmp_path / "f.yaml").write_text(dump_yaml(SETTINGS))
    text = "".join(printed("forecast", "--parameter", "HI_0.15_0.212", "--plot", tmp_path / "f.svg"))
    assert "Error budget for HI_0.15_0.212." in text
    assert "$0.212 &lt; k &lt; 0.3$" in (tmp_path / "f.svg").read_text()
    for shown in (text, printed("ripple", "--delays-ns", 700).out):
        assert "HI_0.212_0.3" in shown
        assert "_0.21213" not in shown
    assert json.loads(printed("forecast", "--json", "--parameter", LONG).out)["parameters"][0] == LONG


def test_settings_take_the_short_name():
    assert forecast(changed(SETTINGS, priors={"HI_0.15_0.212": 0.5})).priors == {LONG: 0.5}


def test_refusals_with_the_21_cm_signal_do_not_ask_for_bands(tmp_path, capsys):
    with pytest.raises(fringecast.InputError, match="flat is for bands of the CMB"):
        forecast(changed(SETTINGS, band_shape="flat"))
    with pytest.raises(fringecast.InputError, match=r"HI_0\.15_0\.212 lies within the wedge"):
        forecast(changed(SETTINGS, observation__wedge={"buffer_h_mpc": 0.3}))
    (tmp_path / "f.yaml").write_text(dump_yaml(SETTINGS))
    assert main(["forecast", str(tmp_path / "f.yaml"), "--windows", str(tmp_path / "w.csv")]) == 2
    assert "not for k bins. Remove --windows" in capsys.readouterr().err
