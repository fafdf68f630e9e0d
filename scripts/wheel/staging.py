"""Offers the libraries that conda-forge lacks to pkg-config, under their usual names.

The compiler must not see /usr/include or /usr/lib, whose C library is too new. So what is needed
from there is copied.
"""

import shutil
from pathlib import Path

from workshop import Workshop, exported_symbols, openblas_file, run

BLAS_PREFIX = "scipy_"


def describe(shop: Workshop, package: str, headers: Path, library: str) -> None:
    (shop.staged / "lib" / "pkgconfig" / f"{package}.pc").write_text(
        f"Name: {package}\nDescription: {package}\nVersion: 0\n"
        f'Cflags: -I"{headers}"\nLibs: -L"{shop.staged}/lib" -l{library}\n'
    )


def stage_openblas(shop: Workshop) -> None:
    """Its functions have a prefix, which headers of the usual names add by macros."""
    library = openblas_file("libscipy_openblas.so")
    shutil.copy2(library, shop.staged / "lib")
    families = tuple(BLAS_PREFIX + family for family in ("cblas_", "LAPACKE_", "openblas_"))
    names = sorted(name for name in exported_symbols(library) if name.startswith(families))
    macros = "".join(f"#define {name.removeprefix(BLAS_PREFIX)} {name}\n" for name in names)
    headers = shop.staged / "include"
    for package, header in (("openblas", "cblas.h"), ("lapacke", "lapacke.h")):
        text = f'#pragma once\n#include "{openblas_file(header)}"\n{macros}'
        write_if_changed(headers / header, text)
        describe(shop, package, headers, "scipy_openblas")


def write_if_changed(path: Path, text: str) -> None:
    """Spares a second build from compiling again."""
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def stage_headers(shop: Workshop, package: str, folder: str) -> Path:
    root = Path(run("pkg-config", "--variable=includedir", package).strip())
    target = shop.staged / "include" / folder
    shutil.copytree(root if root.name == folder else root / folder, target, dirs_exist_ok=True)
    return target


def stage_system_library(shop: Workshop, package: str, name: str) -> None:
    """For one so plain that it asks nothing new of the C library, which auditwheel checks."""
    folder = Path(run("pkg-config", "--variable=libdir", package).strip())
    for file in folder.glob(f"lib{name}.so*"):
        shutil.copy2(file, shop.staged / "lib")
    describe(shop, package, stage_headers(shop, package, name), name)


def stage_stb(shop: Workshop) -> None:
    """Its headers hold the code, so it is compiled here."""
    headers = stage_headers(shop, "stb", "stb")
    library = shop.staged / "lib" / "libstb.so"
    sources = (headers / "stb_image.h", headers / "stb_image_write.h")
    whole = ("-DSTB_IMAGE_IMPLEMENTATION", "-DSTB_IMAGE_WRITE_IMPLEMENTATION")
    shared = ("-O2", "-fPIC", "-shared", "-Wl,-soname,libstb.so", "-o", library)
    run(shop.tool("gcc"), *whole, *shared, "-xc", *sources, "-lm")
    describe(shop, "stb", headers, "stb")


def stage_libraries(shop: Workshop) -> None:
    for folder in ("include", "lib/pkgconfig"):
        (shop.staged / folder).mkdir(parents=True, exist_ok=True)
    stage_openblas(shop)
    stage_system_library(shop, "libcjson", "cjson")
    stage_system_library(shop, "minizip", "minizip")
    stage_stb(shop)
