"""What the tests of finding and loading CUDA share."""

import os
import subprocess
from pathlib import Path

from harness import PROGRAM

BUILD = Path(PROGRAM).parent
STANDIN = BUILD / "tests" / "cuda" / "standin"
MODULE = "ranksplit-cuda.so"


def touch(*files):
    for file in map(Path, files):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()


def write_script(file, commands):
    touch(file)
    Path(file).write_text(f"#!/bin/sh\n{commands}\n")
    Path(file).chmod(0o755)


def make_library(file, functions, needs=(), calls=(), versioned=True):
    """Its functions abort. As in NVIDIA's libraries, their version is the library's name, and it
    looks for what it needs where the wheels put it."""
    touch(file)
    source = "".join(f"void {name}(void) {{ __builtin_trap(); }}\n" for name in functions)
    source += "".join(
        f"void {name}(void); void use_{name}(void) {{ {name}(); }}\n" for name in calls
    )
    flags = [f"-Wl,-soname,{Path(file).name},--no-as-needed,--enable-new-dtags"]
    flags += ["-Wl,-rpath,$ORIGIN:$ORIGIN/../../cublas/lib"]
    flags += ["-Wl,--default-symver"] if versioned else []
    command = [os.environ.get("CC", "cc"), "-shared", "-fPIC", "-nostdlib", *flags, *needs]
    subprocess.run([*command, "-o", file, "-xc", "-"], input=source, text=True, check=True)
    return Path(file).resolve()
