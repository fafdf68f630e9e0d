"""Builds the manylinux wheel. scripts/wheel.sh fetches the tools, and then runs this.

Its arguments are the folder to work in, and then options for CMake.
"""

import os
import re
import shutil
import sys
from pathlib import Path

from isolation import isolate
from notices import add_notices
from staging import stage_libraries
from workshop import Workshop, run

PLATFORM = "manylinux_2_28_x86_64"
# What the driver and the extra "cuda" of pyproject.toml bring.
NVIDIA_LIBRARIES = ("libcuda.*", "libcublas*", "libcusolver.*", "libcusparse.*", "libnvJitLink.*")


def compile_wheel(shop: Workshop, options: list[str], folder: Path) -> Path:
    """A wheel that still needs the workshop's libraries."""
    settings = {
        "CMAKE_SYSROOT": shop.toolchain / "x86_64-conda-linux-gnu" / "sysroot",
        "CMAKE_DISABLE_FIND_PACKAGE_HDF5": "ON",
        "RANKSPLIT_WITH_CUDA": "ON",
        **{f"RANKSPLIT_WITH_{name}": "OFF" for name in ("FFMPEG", "MATIO", "MPI")},
    }
    options = [*(f"-D{name}={value}" for name, value in settings.items()), *options]
    run(
        *(sys.executable, "-m", "pip", "wheel", ".", "--quiet"),
        *("--no-deps", "--no-build-isolation", "--wheel-dir", folder),
        f"--config-settings=build-dir={shop.build}",
        f"--config-settings=cmake.args={';'.join(options)}",
        CC=shop.tool("gcc"),
        CXX=shop.tool("g++"),
        CUDAHOSTCXX=shop.tool("g++"),
        LDFLAGS=f'-Wl,-rpath-link,"{shop.staged}/lib:{shop.toolchain}/lib"',
        PKG_CONFIG_PATH="",
        PKG_CONFIG_LIBDIR=f"{shop.staged}/lib/pkgconfig:{shop.toolchain}/lib/pkgconfig",
        CMAKE_BUILD_PARALLEL_LEVEL=os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", os.cpu_count()),
    )
    (wheel,) = folder.glob("*.whl")
    return wheel


def unpack(wheel: Path) -> Path:
    run("wheel", "unpack", wheel, "--dest", wheel.parent / "unpacked")
    (tree,) = (wheel.parent / "unpacked").iterdir()
    return tree


def pack(tree: Path, folder: Path) -> Path:
    folder.mkdir()
    run("wheel", "pack", tree, "--dest-dir", folder)
    (wheel,) = folder.iterdir()
    return wheel


def find_binaries(shop: Workshop, package: Path) -> list[Path]:
    """The build leaves out what it cannot make, but this wheel must lack nothing by accident."""
    for name in ("libranksplit.so", "ranksplit", "ranksplit-tiff.so"):
        if not (package / name).exists():
            sys.exit(f"{name} was not built; run cmake {shop.build} to see why")
    cache = (shop.build / "CMakeCache.txt").read_text()
    if re.search(r"^RANKSPLIT_WITH_CUDA:\w+=(ON|1|TRUE|YES)$", cache, re.MULTILINE | re.IGNORECASE):
        module = package / "ranksplit-cuda.so"
        needed = run("patchelf", "--print-needed", module) if module.exists() else ""
        if "libcublas.so.13" not in needed:
            summary = (shop.build / "cuda-summary.txt").read_text()
            sys.exit(f"{summary}The wheel needs CUDA 13, or -DRANKSPLIT_WITH_CUDA=OFF.")
    return [package / "ranksplit", *package.glob("*.so")]


def forget_workshop(binary: Path) -> None:
    """Keeps those of its search paths that are relative to it."""
    folders = run("patchelf", "--print-rpath", binary).strip().split(":")
    kept = dict.fromkeys(folder for folder in folders if folder.startswith("$ORIGIN"))
    change = ("--set-rpath", ":".join(kept)) if kept else ("--remove-rpath",)
    run("patchelf", *change, binary)


def lead_to_nvidia_wheels(module: Path) -> None:
    """As a RUNPATH, which patchelf sets. With auditwheel's RPATH, a cuBLAS from the wheels could
    be paired with a cuBLASLt from LD_LIBRARY_PATH."""
    run("patchelf", "--set-rpath", "$ORIGIN/../ranksplit.libs:$ORIGIN/../nvidia/cu13/lib", module)


def bundle(wheel: Path, libraries: list[Path], folder: Path) -> Path:
    """auditwheel copies the libraries in, and refuses any that is too new for the platform."""
    left_out = (f"--exclude={name}" for name in NVIDIA_LIBRARIES)
    run(
        *("auditwheel", "repair", wheel, "--plat", PLATFORM, "--only-plat", *left_out),
        *("--zip-compression-level=0", "--wheel-dir", folder),
        LD_LIBRARY_PATH=":".join(map(str, libraries)),
    )
    (bundled,) = folder.iterdir()
    return bundled


def main() -> None:
    shop = Workshop(Path(sys.argv[1]))
    steps = shop.folder / "steps"
    shutil.rmtree(steps, ignore_errors=True)
    print("Compiling.", flush=True)
    stage_libraries(shop)
    tree = unpack(compile_wheel(shop, sys.argv[2:], steps / "compiled"))

    binaries = find_binaries(shop, tree / "ranksplit")
    for binary in binaries:
        forget_workshop(binary)
    isolate(shop, binaries, steps / "renamed")
    libraries = [steps / "renamed", shop.staged / "lib", shop.toolchain / "lib"]
    tree = unpack(bundle(pack(tree, steps / "isolated"), libraries, steps / "bundled"))

    for module in tree.glob("ranksplit/ranksplit-cuda.so"):
        lead_to_nvidia_wheels(module)
    add_notices(shop, tree)
    Path("dist").mkdir(exist_ok=True)
    wheel = Path(shutil.copy(pack(tree, steps / "finished"), "dist"))
    print(f"Built {wheel} ({wheel.stat().st_size / 1e6:.1f} MB).")


if __name__ == "__main__":
    main()
