"""What each command does. All but `paper` return the text to print."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from fringecast.problems import InputError

JSON_FORMAT = 1


def forecast(arguments: Namespace) -> str:
    from fringecast.forecasting.run import forecast as run

    _check_outputs(arguments.file, arguments.plot, arguments.output)
    result = run(arguments.file)
    if arguments.parameter:
        from fringecast.forecasting.summary import focus

        focus(result, arguments.parameter)  # refuses an unknown name, whatever the output
    if arguments.plot:
        from fringecast.plots.overview import plot_result

        plot_result(result, arguments.plot, arguments.parameter)
    if arguments.json:
        text = _json(result.to_dict())
    else:
        from fringecast.forecasting.summary import summarize

        text = summarize(result, arguments.parameter)
    if arguments.output:
        from fringecast.files.results import save_result

        save_result(result, arguments.output)
    return text


def optimize(arguments: Namespace) -> str:
    from fringecast.design.optimize import optimize as run
    from fringecast.forecasting.summary import text_table

    folder = arguments.output or arguments.file.parent / f"{arguments.file.stem}_search"
    optimum = run(arguments.file, folder)
    if arguments.json:
        return _json(optimum.to_dict() | {"output": str(folder)})
    rows = [
        [name, f"{value:.5g}" if isinstance(value, float) else str(value), "yes" * (name in optimum.on_bound)]
        for name, value in optimum.best.items()
    ]
    return (
        f"{text_table(['setting', 'best', 'on a bound'], rows)}\n\n"
        f"Error on {optimum.parameter}: {optimum.objective:.5g} "
        f"(statistical {optimum.statistical:.3g}, systematic {optimum.systematic:.3g})\n"
        f"{optimum.tried} designs tried, {optimum.failed} failed or infeasible.\n"
        f"Written to {folder}: best.yaml, points.csv, landscape.png"
    )


def example(arguments: Namespace) -> str:
    from fringecast.examples import example_path, example_paths

    if arguments.name:
        return example_path(arguments.name).read_text(encoding="utf-8").rstrip("\n")
    titles = {
        name: path.read_text(encoding="utf-8").splitlines()[0] for name, path in example_paths().items()
    }
    return "\n".join(f"{name:7}{title.removeprefix('# ')}" for name, title in titles.items())


def layout(arguments: Namespace) -> str:
    from fringecast.files.layouts import read_layout
    from fringecast.instrument.baselines import DEFAULT_TOLERANCE
    from fringecast.instrument.redundancy import group_pairs, separation_range

    _check_outputs(arguments.file, arguments.plot)
    names = ("frame", "site_deg", "columns", "units", "exclude", "keep_outliers")
    read = read_layout(arguments.file, **{name: getattr(arguments, name) for name in names})
    tolerance = arguments.redundancy_tolerance
    baselines = group_pairs(read.positions_m, DEFAULT_TOLERANCE if tolerance is None else tolerance)
    if arguments.plot:
        from fringecast.plots.overview import plot_layout

        plot_layout(read.positions_m, baselines.vectors, arguments.plot)
    shortest, longest = separation_range(read.positions_m)
    facts = {
        "format": JSON_FORMAT,
        "antennas": len(read.positions_m),
        "baselines": len(baselines.counts),
        "pairs": int(baselines.counts.sum()),
        "shortest_m": shortest,
        "longest_m": longest,
    }
    if arguments.json:
        return _json(facts | {"notes": read.notes})
    heading = (
        "{antennas:,} antennas, {pairs:,} pairs, {baselines:,} distinct baselines "
        "from {shortest_m:.6g} to {longest_m:.6g} m"
    )
    return "\n".join([heading.format(**facts), *read.notes])


def spectra(arguments: Namespace) -> str:
    import numpy as np

    from fringecast.files.spectra import read_spectra
    from fringecast.problems import warn
    from fringecast.sky.spectra import LOWEST_ELL, SPECTRA

    _check_outputs(arguments.file, arguments.plot)
    options = {name: getattr(arguments, name) for name in ("columns", "units", "convention")}
    table = read_spectra(arguments.file, **options)
    ell = range(LOWEST_ELL, len(next(iter(table.cl.values()))))
    for name in SPECTRA:
        if name not in table.cl:
            warn(f"The table has no {name}.")
        elif not table.cl[name].any():
            warn(f"{name} is zero throughout.")
        elif (last := np.flatnonzero(table.cl[name])[-1]) < ell[-1]:
            warn(f"{name} is padded with zeros above ℓ = {last}.")
    if arguments.plot:
        from fringecast.plots.overview import plot_spectra

        plot_spectra(table.cl, arguments.plot)
    if arguments.json:
        columns = {
            name: table.cl[name][LOWEST_ELL:].tolist() if name in table.cl else None for name in SPECTRA
        }
        return json.dumps({"format": JSON_FORMAT, "ell": list(ell), **columns, "notes": table.notes})

    from fringecast.forecasting.summary import text_table

    shown = sorted({*(multipole for multipole in (2, 10, 100, 1000) if multipole in ell), ell[-1]})
    rows = [[str(multipole), *(f"{cl[multipole]:.5e}" for cl in table.cl.values())] for multipole in shown]
    heading = f"C_ℓ in μK², for ℓ = {ell[0]} to {ell[-1]}"
    return "\n".join([heading, *table.notes, "", text_table(["ℓ", *table.cl], rows)])


def paper(snakemake_arguments: list[str]) -> int:
    """Become Snakemake, on the workflow inside the wheel or, in an editable install, that of the checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundle" if (package / "bundle").is_dir() else package.parents[1]
    words = list(snakemake_arguments)
    for index, word in enumerate(words[:-1]):
        if word == "--profile" and words[index + 1] == "slurm" and not Path("slurm").exists():
            words[index + 1] = str(root / "workflow/profiles/slurm")
    if not any(word.startswith(("-c", "-j", "--cores", "--jobs", "--profile")) for word in words):
        words = ["--cores", "all", *words]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *words]
    return os.execv(sys.executable, command)


def _check_outputs(source: Path, plot: Path | None, output: Path | None = None) -> None:
    """Find a bad destination before the work, not after it."""
    if plot:
        from fringecast.plots.style import check_format

        check_format(plot)
    paths = [path.resolve() for path in (source, plot, output) if path]
    for path in paths[1:]:
        if path.is_dir() or paths.count(path) > 1:
            raise InputError(f"Cannot write {path}: it is a folder, the input or another output. Rename it.")


def _json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False)
