"""Gives OpenBLAS and the OpenMP runtime names that no other package has.

The dynamic linker loads one library for each soname, and takes a function from the first global
library that has it. SciPy's OpenBLAS has the same symbols as this one, and may be the same file;
PyTorch makes its OpenMP runtime global. Without new names for both the files and their symbols,
ranksplit would run in those packages' thread pools, and change their sizes.
"""

import shutil
from pathlib import Path

from workshop import Workshop, exported_symbols, run

# The new sonames by the old. threadpoolctl takes neither for a library that it knows.
SONAMES = {
    "libscipy_openblas.so": "libranksplit_openblas.so",
    "libgomp.so.1": "libranksplit_gomp.so.1",
}


def isolate(shop: Workshop, binaries: list[Path], folder: Path) -> None:
    """Puts renamed copies of the libraries into the folder, and makes the binaries use them."""
    folder.mkdir()
    symbols: set[str] = set()
    for old, new in SONAMES.items():
        places = (prefix / "lib" / old for prefix in (shop.staged, shop.toolchain))
        shutil.copy(next(place for place in places if place.exists()), folder / new)
        run(shop.tool("strip"), "--strip-unneeded", folder / new)
        run("patchelf", "--set-soname", new, folder / new)
        symbols |= exported_symbols(folder / new)

    names = folder / "symbols.txt"
    names.write_text("".join(f"{name} rs_own_{name}\n" for name in sorted(symbols)))
    for binary in (*binaries, *(folder / new for new in SONAMES.values())):
        run("patchelf", "--rename-dynamic-symbols", names, binary)
    for binary in binaries:
        for old, new in SONAMES.items():
            run("patchelf", "--replace-needed", old, new, binary)
