"""Runs clang-tidy once on each C file in the repository, with the flags of the build."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def tidy(database: str, source: Path) -> bool:
    # A twentieth of the analyser's usual effort for each function keeps CI within its time.
    effort = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=11000"]
    extra = [f"--extra-arg={argument}" for argument in effort]
    command = ["clang-tidy", "--quiet", *extra, "-p", database, str(source)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    commands = json.loads(Path(sys.argv[1], "compile_commands.json").read_text())
    # The kernels are compiled several times over. Files that this build leaves out get the flags
    # of their nearest neighbour from clang-tidy itself.
    one_each = {command["file"]: command for command in commands if command["file"].endswith(".c")}
    names = subprocess.check_output(["git", "ls-files", "*.c"], text=True).splitlines()
    sources = sorted((Path(name).resolve() for name in names), key=lambda s: -s.stat().st_size)
    cores = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(cores) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(list(one_each.values())))
        passed = list(pool.map(lambda source: tidy(database, source), sources))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} files pass")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
