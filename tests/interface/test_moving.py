"""A project's folder works after it is moved or copied, and then reads its own files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import TABLE, changed, forecast, horns

from fringecast import InputError, load_result, optimize, save_result
from fringecast.readers.yaml.read import read_yaml
from fringecast.storage.yaml import dump_yaml

pytestmark = pytest.mark.filterwarnings("ignore:The best .* is on a bound")
SETTINGS = horns(sky={"spectra": "../data/cls.dat"}, instrument__layout={"file": "horns.csv"})
SEARCH = changed(SETTINGS, design={"minimize": "B", "vary": {"observation.fields": [1, 2]}})


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("old/data", "old/instrument"):
        Path(folder).mkdir(parents=True)
    shutil.copy(TABLE, "old/data/cls.dat")
    Path("old/instrument/horns.csv").write_text("x,y\n0,0\n0.014,0\n0.028,0\n0.006,0.016\n")
    Path("old/instrument/f.yaml").write_text(dump_yaml(SETTINGS))
    Path("old/instrument/s.yaml").write_text(dump_yaml(SEARCH))


def copy_and_spoil_the_original():
    shutil.copytree("old", "deeper/new", symlinks=True)
    np.savetxt("old/data/cls.dat", np.loadtxt(TABLE) * [1, 1, 1, 5, 1], header="L TT EE BB TE")
    Path("old/instrument/horns.csv").write_text("x,y\n0,0\n0.014,0\n")


@pytest.mark.parametrize("output", ["instrument", "instrument/s_search", "results/a/b", "link"])
def test_a_copied_search_reads_its_own_files_and_resumes(output):
    Path("old/far/away").mkdir(parents=True)
    Path("old/link").symlink_to("far/away")
    optimum = optimize(Path("old/instrument/s.yaml").absolute(), f"old/{output}")
    assert forecast(optimum.settings).sigma["B"] == pytest.approx(optimum.objective, rel=1e-9)
    copy_and_spoil_the_original()
    best = forecast(f"deeper/new/{output}/best.yaml")
    assert best.sigma["B"] == pytest.approx(optimum.objective, rel=1e-9)
    assert optimize("deeper/new/instrument/s.yaml", f"deeper/new/{output}").objective == optimum.objective
    # Each trial that is run adds a line.
    old, new = (Path(each, output, "journal.jsonl").read_text() for each in ("old", "deeper/new"))
    assert new == old


def test_a_file_from_outside_the_project_keeps_its_absolute_path():
    Path("old/instrument/s.yaml").write_text(dump_yaml(changed(SEARCH, sky__spectra=str(TABLE))))
    optimize("old/instrument/s.yaml", "old/instrument/out")
    best = read_yaml(Path("old/instrument/out/best.yaml"))
    assert (best["sky"]["spectra"], best["instrument"]["layout"]["file"]) == (str(TABLE), "../horns.csv")


@pytest.mark.filterwarnings("ignore:The best design leaves out")
def test_stored_reasons_name_files_as_the_settings_do(tmp_path):
    vary = {"instrument.layout.file": ["horns.csv", "absent.csv"]}
    Path("old/instrument/s.yaml").write_text(dump_yaml(changed(SEARCH, design__vary=vary)))
    optimize("old/instrument/s.yaml", "out")
    assert ",absent.csv does not exist" in (points := Path("out/points.csv").read_text())
    assert str(tmp_path) not in points


def test_a_copied_result_names_and_protects_the_copied_files():
    result = forecast("old/instrument/f.yaml")
    save_result(result, "old/results/r.h5")
    copy_and_spoil_the_original()
    copy = load_result("deeper/new/results/r.h5")
    assert forecast(copy.settings).sigma == pytest.approx(result.sigma, rel=1e-9)
    for folder in ("old", "deeper/new"):
        with pytest.raises(InputError, match="would replace the input"):
            save_result(copy, f"{folder}/instrument/f.yaml")


def test_a_result_that_moves_alone_keeps_its_files():
    result = forecast("old/instrument/f.yaml")
    save_result(result, "old/results/r.h5")
    assert load_result(shutil.move("old/results/r.h5", "r.h5")).settings == result.settings
