"""Refuses an include that goes up the staircase of docs/architecture.md.

Run it in the project's root, or name another root.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the top down. A folder may include itself and those below it. One that is not listed counts
# as the nearest listed folder that holds it.
PROGRAM = [
    "src/docgen",
    "src/cli/commands",
    "src/cli/run",
    "src/cli/cluster",
    "src/cli/output/page",
    "src/cli/output",
    "src/cli",
    "src/io",
]
LIBRARY = [
    "src/stream",
    "src/model",
    "src/objects",
    "src/align",
    "src/vision",
    "src/table",
    "src/fit",
    "src/solver",
    "src/admm",
    "src/backend",
    "kernels",
    "src/base",
]
STAIRS = PROGRAM + LIBRARY
# The program knows the library by its public headers alone, but both compile this one.
SHARED = "src/base/buffer.h"


def step_of(path: str) -> str | None:
    holders = [folder for folder in STAIRS if path.startswith(f"{folder}/")]
    return max(holders, key=len, default=None)


def fault(source: str, included: str) -> str | None:
    """Both paths are from the root; a public header's starts with ranksplit/."""
    here, there = step_of(source), step_of(included)
    if here is None:
        return "its folder has no place on the staircase"
    if included.startswith("ranksplit/"):
        return "src/io must know nothing of the library" if here == "src/io" else None
    if there is None or included == SHARED:
        return None
    if STAIRS.index(there) < STAIRS.index(here):
        return f"{there} lies above {here}"
    if here in PROGRAM and there in LIBRARY:
        return "the program must use the library's public headers"
    return None


def faults(root: Path) -> Iterator[str]:
    for file in sorted(path for top in ("src", "kernels") for path in (root / top).rglob("*")):
        if file.suffix not in (".c", ".h", ".cu", ".cuh"):
            continue
        source = file.relative_to(root).as_posix()
        for name in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', file.read_text(), re.M):
            places = (folder / name for folder in (file.parent, root / "src", root))
            found = next((place.resolve() for place in places if place.is_file()), None)
            included = found.relative_to(root).as_posix() if found else name
            if reason := fault(source, included):
                yield f"{source} includes {name}, but {reason}"


def main() -> int:
    found = list(faults(Path(*sys.argv[1:]).resolve()))
    print("\n".join(found) if found else "every include goes down the staircase")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
