"""Puts the licence of all that is bundled into the wheel. A library without one stops the build."""

import importlib.metadata
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from isolation import SONAMES
from workshop import Workshop, openblas_file, run

PREFACE = """\
ranksplit is under the MIT licence. This wheel also holds the software below, each under its own
licence, whose text is in the folder of its name. The files are changed only in how they are linked:
their names, their search paths and, for OpenBLAS and libgomp, the names of their symbols.

This software is based in part on the work of the Independent JPEG Group.
"""
DEBIAN_PACKAGES = {
    "libcjson": "libcjson-dev",
    "libminizip": "libminizip-dev",
    "libstb": "libstb-dev",
}


@dataclass(frozen=True)
class Notice:
    name: str
    origin: str
    texts: list[Path]


def from_debian(package: str) -> Notice:
    version = run("dpkg-query", "--show", "--showformat=${Version}", package)
    text = Path("/usr/share/doc", package, "copyright")
    cited = set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text.read_text()))
    origin = f"Debian's package {package} {version}"
    return Notice(package.removesuffix("-dev"), origin, [text, *map(Path, cited)])


def from_conda(shop: Workshop, stem: str) -> Notice:
    for file in (shop.toolchain / "conda-meta").glob("*.json"):
        package = json.loads(file.read_text())
        if not any(path.startswith(f"lib/{stem}.so.") for path in package["files"]):
            continue
        origin = f"conda-forge's package {file.stem} ({package['license']})"
        texts = list(Path(package["extracted_package_dir"], "info", "licenses").glob("*"))
        own_files = (shop.toolchain / path for path in package["files"])
        texts += [path for path in own_files if re.match(r"README\.ijg|RUNTIME\.LIB", path.name)]
        if stem == "libgomp":
            texts.append(Path("/usr/share/common-licenses/GPL-3"))
            release = f"gcc-{package['version']}"
            origin += f"; its source is in https://ftp.gnu.org/gnu/gcc/{release}/"
        return Notice(package["name"], origin, texts)
    return Notice(stem, "", [])


def from_cuda_toolkit(shop: Workshop) -> Notice:
    """The CUDA module holds NVIDIA's runtime, which is linked statically."""
    cache = (shop.build / "CMakeCache.txt").read_text()
    (compiler,) = re.findall(r"^CMAKE_CUDA_COMPILER:\w+=(.*)", cache, re.MULTILINE)
    # nvcc may be a script, so it is asked where its toolkit lies.
    plan = subprocess.run([compiler, "--dryrun", "-c", "any.cu"], capture_output=True, text=True)
    root = Path(re.findall(r"TOP=(.*)", plan.stderr)[0]).resolve()
    # In a toolkit, in one that is laid out from wheels, and in site-packages.
    in_wheel = "nvidia_cuda_runtime-*/licenses/License.txt"
    places = ("EULA.txt", f"dist-info/{in_wheel}", f"../../{in_wheel}")
    texts = [text for place in places for text in root.glob(place)]
    release = re.findall(r"V(\d[\d.]+)", run(compiler, "--version"))[0]
    return Notice("cuda-runtime", f"NVIDIA's CUDA toolkit {release}", texts[:1])


def notice_for(shop: Workshop, file: Path) -> Notice:
    if file.name == "ranksplit-cuda.so":
        return from_cuda_toolkit(shop)
    # auditwheel has put a hash after the name.
    stem = re.split(r"-[0-9a-f]{8}", file.name)[0]
    stem = next((old.split(".")[0] for old, new in SONAMES.items() if new.startswith(stem)), stem)
    if stem == "libscipy_openblas":
        origin = f"scipy-openblas32 {importlib.metadata.version('scipy-openblas32')} from PyPI"
        return Notice("openblas", origin, [openblas_file("LICENSE.txt")])
    return from_debian(DEBIAN_PACKAGES[stem]) if stem in DEBIAN_PACKAGES else from_conda(shop, stem)


def add_notices(shop: Workshop, tree: Path) -> None:
    """tree is the unpacked wheel."""
    (info,) = tree.glob("*.dist-info")
    folder = info / "licenses" / "bundled"
    lines = [PREFACE]
    for file in sorted((*tree.glob("ranksplit.libs/*"), *tree.glob("ranksplit/ranksplit-cuda.so"))):
        notice = notice_for(shop, file)
        if not notice.texts:
            sys.exit(f"No licence is found for {file.name}; name its place in {__file__}")
        (folder / notice.name).mkdir(parents=True, exist_ok=True)
        for text in notice.texts:
            shutil.copyfile(text, folder / notice.name / text.name)
        lines.append(f"{file.relative_to(tree)}\n    {notice.name}: {notice.origin}")
    (folder / "README.txt").write_text("\n".join(lines) + "\n")
