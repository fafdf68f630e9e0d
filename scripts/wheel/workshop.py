"""The folders in which the wheel is made, and the commands that work in them."""

import importlib.metadata
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workshop:
    folder: Path

    @property
    def toolchain(self) -> Path:
        """The conda environment, with the compiler and most of the libraries."""
        return self.folder / "toolchain"

    @property
    def staged(self) -> Path:
        """A prefix for the libraries that come from elsewhere."""
        return self.folder / "staged"

    @property
    def build(self) -> Path:
        return self.folder / "cmake"

    def tool(self, name: str) -> Path:
        return self.toolchain / "bin" / f"x86_64-conda-linux-gnu-{name}"


def run(*words: object, **variables: object) -> str:
    """A command's standard output. Keywords are added to its environment."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True, env=environment)
    if done.returncode != 0:
        sys.exit(f"{done.stdout}\nThe wheel is not built, as this failed: {done.args}")
    return done.stdout


def openblas_file(pattern: str) -> Path:
    """A file of scipy-openblas32, which is not imported because that would load the library."""
    files = importlib.metadata.files("scipy-openblas32") or []
    (found,) = (file for file in files if file.match(pattern))
    return Path(found.locate())


def exported_symbols(library: Path) -> set[str]:
    rows = (line.split() for line in run("nm", "--dynamic", "--defined-only", library).splitlines())
    # The names of versions are listed too, with the type A.
    return {name.partition("@")[0] for _, kind, name in rows if kind != "A"}
