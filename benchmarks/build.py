"""Time cold builds of the manuscript against one CAMB run, in a scratch folder."""

import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

from fringecast.settings.sky import PRESETS

REFERENCE_RUN = {"lmax": 4200, "lens_potential_accuracy": 4, "max_l_tensor": 4200, "max_eta_k_tensor": 8400}


def camb_seconds() -> float:
    """One run at the settings of tests/data/cls_lensed.dat, without the import."""
    import camb

    start = time.perf_counter()
    camb.get_results(camb.set_params(**PRESETS["planck2015"], **REFERENCE_RUN, r=0.1, WantTensors=True))
    return time.perf_counter() - start


def paper(folder: str, *arguments: str) -> str:
    command = [Path(sys.executable).with_name("fringecast"), "paper", "--cores", "2", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def build_seconds(folder: str, *arguments: str) -> float:
    start = time.perf_counter()
    paper(folder, *arguments)
    return time.perf_counter() - start


def jobs_summary(folder: str) -> str:
    """Where a build's processor time went. In a chain, each rule counts with its longest job."""
    logs, seconds = Path(folder, "results/logs"), defaultdict(list)
    for log in logs.rglob("*.log"):
        for spent in re.findall(r"^CPU time: (\S+) s", log.read_text(errors="replace"), re.MULTILINE):
            seconds[log.relative_to(logs).parts[0].removesuffix(".log")].append(float(spent))
    graph = paper(folder, "--rulegraph")
    rules, edges = dict(re.findall(r'(\d+)\[label = "(\w+)', graph)), re.findall(r"(\d+) -> (\d+)", graph)

    @cache
    def chain(node: str) -> tuple[float, list[str]]:
        before, names = max((chain(source) for source, target in edges if target == node), default=(0, []))
        return before + max(seconds[rules[node]], default=0), [*names, rules[node]]

    longest, names = max(map(chain, rules))
    totals = sorted(((sum(each), rule) for rule, each in seconds.items()), reverse=True)
    return (
        f"{sum(map(len, seconds.values()))} jobs took {sum(total for total, _ in totals):.0f} s of processor "
        f"time, most of it in {', '.join(f'{rule} ({total:.0f} s)' for total, rule in totals[:6])}.\n"
        f"Their longest chain took {longest:.0f} s: {' → '.join(names)}."
    )


def main() -> None:
    units = [camb_seconds()]
    with tempfile.TemporaryDirectory() as folder:
        seven = build_seconds(folder, "reproduction")
    units.append(camb_seconds())
    with tempfile.TemporaryDirectory() as folder:
        whole, jobs = build_seconds(folder), jobs_summary(folder)
        latex = build_seconds(folder, "--forcerun", "write_macros") - build_seconds(folder)
    units.append(camb_seconds())
    unit = sorted(units)[1]
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"One CAMB run takes {unit:.1f} s, and the largest job {largest:.0f} MB.\n")
    print("| cold build on two cores | seconds | CAMB runs |\n|---|---|---|")
    for name, seconds in (("seven figures, and LaTeX", seven + latex), ("everything", whole)):
        print(f"| {name} | {seconds:.0f} | {seconds / unit:.1f} |")
    print(f"\n{jobs}")


if __name__ == "__main__":
    main()
