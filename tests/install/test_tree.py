"""The build, installed in one place and then moved to another."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from outside import BUILD, CONSUMER, PROGRAM, ROOT, STANDIN, call, run_main_job

HEADERS = sorted((ROOT / "include" / "ranksplit").iterdir())
COMMANDS = re.findall(r"^  (\w+)  ", call(PROGRAM, "--help").split("Flags:")[0], re.MULTILINE)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tree")
    # By component, which spares the manifest of a real installation.
    for component in ("ranksplit", "cuda", "mpi"):
        call("cmake", "--install", BUILD, "--prefix", folder / "first", "--component", component)
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def library(prefix):
    (found,) = prefix.rglob("libranksplit.so")
    return found


def flags_in_help(command):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", call(PROGRAM, command, "--help"), re.M))


def test_the_program_loads_nothing_from_the_checkout(prefix):
    loaded = run_main_job(prefix / "bin" / "ranksplit", LD_DEBUG="libs")
    assert re.search(f"calling init: {re.escape(str(prefix))}.*libranksplit", loaded)
    assert f"{BUILD}/" not in loaded and f"{ROOT}/" not in loaded


def test_the_modules_are_found_outside_bin(prefix, library):
    assert [path.name for path in (prefix / "bin").iterdir()] == ["ranksplit"]
    assert call(prefix / "bin" / "ranksplit", "info") == call(PROGRAM, "info")
    built = {path.name for path in BUILD.glob("ranksplit-*.so")}
    assert built == {path.name for path in prefix.rglob("ranksplit-*.so")}
    assert library.with_name("ranksplit-cuda.so").exists() == ("ranksplit-cuda.so" in built)


def test_no_search_path_or_package_file_names_the_build(prefix, library):
    texts = [call("readelf", "--dynamic", path) for path in prefix.rglob("*.so")]
    texts += [path.read_text() for path in (*prefix.rglob("*.cmake"), *prefix.rglob("*.pc"))]
    for place in (BUILD, ROOT, prefix.with_name("first")):
        assert not any(re.search(f"{re.escape(str(place))}[/:\\]]", text) for text in texts)


def test_no_search_path_leads_to_the_working_directory(prefix):
    for path in (PROGRAM, *BUILD.glob("*.so"), prefix / "bin" / "ranksplit", *prefix.rglob("*.so")):
        for folders in re.findall(r"R(?:UN)?PATH.*\[(.*)\]", call("readelf", "--dynamic", path)):
            assert all(folder.startswith(("/", "$ORIGIN")) for folder in folders.split(":")), path


def test_the_library_exports_the_public_api_alone(library):
    declared = re.findall(
        r"^RANKSPLIT_API [^(;]*?(\w+)\(", "".join(map(Path.read_text, HEADERS)), re.MULTILINE
    )
    exported = call("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
    assert "ranksplit_decompose" in exported and sorted(exported) == sorted(declared)
    dynamic = call("readelf", "--dynamic", library, LC_ALL="C")
    assert "soname: [libranksplit.so.0]" in dynamic
    needed = set(re.findall(r"Shared library: \[lib(\w+)", dynamic))
    assert needed <= {"openblas", "lapacke", "gomp", "omp", "m", "c", "dl", "pthread"}


@pytest.mark.parametrize("header", HEADERS, ids=lambda path: path.name)
def test_each_header_stands_alone_in_c_and_cpp(prefix, header):
    Path("use.c").write_text(f"#include <ranksplit/{header.name}>\n")
    strict = ("-fsyntax-only", "-Wall", "-Wextra", "-pedantic", "-Werror", "-I", prefix / "include")
    call("cc", "-std=c99", *strict, "use.c")
    assert 'extern "C"' in header.read_text()
    call("c++", "-xc++", "-std=c++11", *strict, "use.c")


def test_find_package(prefix):
    call("cmake", "-S", CONSUMER, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert f"ranksplit_DIR:PATH={prefix}" in Path("build/CMakeCache.txt").read_text()
    call("cmake", "--build", "build")
    assert call("build/consumer") == "converged, rank 1\n"


def test_pkg_config(prefix, library):
    def ask(*flags):
        # Unlike pkgconf, the older pkg-config does not escape the space in this prefix.
        tool = shutil.which("pkgconf") or "pkg-config"
        return call(tool, *flags, "ranksplit", PKG_CONFIG_PATH=library.parent / "pkgconfig")

    assert call(PROGRAM, "--version") == "ranksplit " + ask("--modversion")
    (source,) = prefix.rglob("decompose.c")
    call("cc", source, "-o", "example", *shlex.split(ask("--cflags", "--libs")))
    assert "the outlier is 50.00" in call("./example", LD_LIBRARY_PATH=library.parent)


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_the_man_page_has_every_flag_and_example(prefix):
    (page,) = prefix.rglob("man1/ranksplit.1")
    assert call("groff", "-man", "-Tutf8", "-ww", "-z", page) == ""
    text = call("groff", "-man", "-Tutf8", "-P-cbou", "-rLL=2000n", page)
    sections = dict(re.findall(r"^COMMAND: (\w+)\n((?: .*\n|\n)*)", text, re.MULTILINE))
    assert "decompose" in sections and list(sections) == COMMANDS
    for command, section in sections.items():
        assert flags_in_help(command) <= set(section.split())
        for example in re.findall(r"^  (ranksplit .*)", call(PROGRAM, command, "--help"), re.M):
            assert example in section


def complete(prefix, *words):
    """What bash offers for the last word. compopt only works at a prompt, so it is echoed."""
    (script,) = prefix.rglob("completions/ranksplit")
    steps = """source "$0"; compopt() { echo "<$2>"; }
        COMP_WORDS=(ranksplit "$@") COMP_CWORD=$#; _ranksplit; echo "${COMPREPLY[@]}" """
    return set(call("bash", "-c", steps, script, *words).split())


def test_completion_has_every_command_and_flag(prefix):
    assert complete(prefix, "") == {*COMMANDS, "--help", "--version"}
    for command in COMMANDS:
        assert complete(prefix, command, "--") == flags_in_help(command) | {"--help"}


@pytest.mark.parametrize(
    ("words", "offers"),
    [
        (["--noi"], "--noise --noise-weight"),
        (["--backend", "c"], "cpu cuda"),
        (["--backend", "=", "r"], "reference"),
        (["--precision", "="], "auto single double"),
        (["--write", "mask,no"], "mask,noise"),
        (["--write", "no"], "none noise"),
        (["--tol", ""], ""),
        (["-o", ""], "<dirnames>"),
        (["--roi", ""], "<default>"),
        (["--force", ""], "<default>"),
        (["--", "--no"], "<default>"),
    ],
)
def test_completion_of_values(prefix, words, offers):
    assert complete(prefix, "decompose", *words) == set(offers.split())


@pytest.mark.skipif(not STANDIN.exists(), reason="needs a build with CUDA")
def test_the_library_loads_the_installed_cuda_module(prefix, library):
    shutil.copy(STANDIN, ".")
    said = call(prefix / "bin" / "ranksplit", "info", LD_LIBRARY_PATH=Path.cwd(), LD_DEBUG="libs")
    assert re.search(f"calling init: {re.escape(str(library.parent))}/ranksplit-cuda.so", said)
    assert "module does not load" not in said
