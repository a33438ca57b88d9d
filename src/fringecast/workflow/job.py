"""What a rule hands to its script."""

import argparse
import gc
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fringecast.problems import InputError


@dataclass(frozen=True)
class Job:
    settings: Any
    inputs: list[Path]
    outputs: list[Path]


def share_interpreter(root: Path) -> None:
    """Have jobs run the Python that runs Snakemake and, if `root` is a checkout, its library."""
    folders = {"PATH": Path(sys.executable).parent, "PYTHONPATH": root / "src"}
    for variable, folder in folders.items():
        if folder.is_dir():
            os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


@contextmanager
def running() -> Iterator[Job]:
    """Parse the script's arguments and keep its log. Warnings and bad input also reach the terminal."""
    parser = argparse.ArgumentParser()
    parser.add_argument("settings", type=json.loads)
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="*", default=[])
    parser.add_argument("--log", type=Path, required=True)
    arguments = parser.parse_args()

    log = logging.getLogger("fringecast")
    log.setLevel(logging.INFO)
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    log.addHandler(terminal)
    log.addHandler(logging.FileHandler(arguments.log, "w", encoding="utf-8"))
    warnings.showwarning = lambda message, *_: log.warning("warning: %s", message)
    log.info("Settings: %s", json.dumps(arguments.settings))
    try:
        yield Job(arguments.settings, arguments.inputs, arguments.outputs)
    except InputError as error:
        log.error("error: %s", error)
        sys.exit(2)
    except Exception:
        log.exception("The job failed.")
        sys.exit(1)
    gc.freeze()  # spares a short job the last collection of everything that it imported
