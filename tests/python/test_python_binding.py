"""The seam between Python and C: layouts, threads, signals and lifetimes."""

import ctypes
import gc
import inspect
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, assert_same, moving_square, run
from planted import planted

import ranksplit
from ranksplit import _engine, _keywords, _library, _structs

HEADERS = sorted((ROOT / "include" / "ranksplit").iterdir())
ENDLESS = {"tol": 1e-300, "max_iter": 10**12, "noise": 0, "penalty": 1e-9}


def test_the_structs_match_the_headers():
    lines = [f'#include "{header}"' for header in HEADERS]
    c_types = {ctypes.c_double: "double", ctypes.c_int64: "int64_t", ctypes.c_uint64: "uint64_t"}
    for name, struct in vars(_structs).items():
        if not hasattr(struct, "_fields_") or name == "Sized":
            continue
        c_name = "ranksplit" + re.sub("([A-Z])", r"_\1", name).lower()
        for field, kind in struct._fields_:
            place, member = getattr(struct, field), f"(({c_name} *)0)->{field}"
            facts = [f"offsetof({c_name}, {field}) == {place.offset}"]
            facts.append(f"sizeof {member} == {place.size}")
            if kind in c_types:
                facts.append(f"_Generic({member}, {c_types[kind]}: 1, default: 0)")
            lines.append(f'_Static_assert({" && ".join(facts)}, "{name}.{field}");')
    assert len(lines) > 140
    Path("layout.c").write_text("\n".join(lines))
    subprocess.run(["cc", "-fsyntax-only", "-I", ROOT / "include", "layout.c"], check=True)


def test_the_prototypes_match_the_headers():
    text = "".join(map(Path.read_text, HEADERS))
    by_value = {"int64_t": ctypes.c_int64, "size_t": ctypes.c_size_t}
    for name, (returns, takes) in (_library._PROTOTYPES | _engine.PROTOTYPES).items():
        pattern = rf"^RANKSPLIT_API ([^(;]*)ranksplit_{name}\((.*?)\)"
        returned, listed = re.search(pattern, text, re.M | re.S).groups()
        if "*" in returned:
            assert returns in (ctypes.c_void_p, ctypes.c_char_p) or hasattr(returns, "contents")
        else:
            assert returns is {"void": None, "ranksplit_error": ctypes.c_int}[returned.strip()]
        parameters = [] if listed == "void" else listed.split(",")
        for parameter, kind in zip(parameters, takes, strict=True):
            if "*" in parameter:
                assert kind is ctypes.c_void_p or hasattr(kind, "contents"), name
            else:
                assert kind is by_value.get(parameter.split()[0], ctypes.c_int), name


def test_the_keywords_are_flags():
    flags = set(re.findall(r"--(?:no-)?([\w-]+)", run("decompose", "--help").stdout))
    keywords = set(inspect.signature(ranksplit.decompose).parameters) - {"data", "progress"}
    keywords |= set(inspect.signature(ranksplit.stream).parameters)
    keywords -= {"frames", "outputs", "model", "batch_length", "progress", "solver"}
    assert {keyword.replace("_", "-") for keyword in keywords} <= flags


def test_decompose_has_every_keyword_of_the_solver():
    assert set(_keywords.SOLVER_KEYWORDS) <= set(inspect.signature(ranksplit.decompose).parameters)


def test_a_missing_library_is_explained():
    environment = os.environ | {"RANKSPLIT_LIBRARY": "absent.so"}
    command = [sys.executable, "-c", "import ranksplit"]
    said = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    assert "ImportError: ranksplit's C library does not load (absent.so" in said


def test_two_solves_run_at_once_and_without_the_gil():
    assert not _library.lib.ranksplit_stream_take._flags_ & ctypes._FUNCFLAG_PYTHONAPI
    matrix = planted()[0]
    both_are_solving = threading.Barrier(2, timeout=60)

    def solve(scale):
        def meet(state):
            if state.iteration == 1:
                both_are_solving.wait()

        return ranksplit.decompose(scale * matrix, noise=0, threads=1, progress=meet).low_rank

    with ThreadPoolExecutor(2) as pool:
        once, twice = pool.map(solve, (1, 2))
    assert_same(twice, 2 * once)


@pytest.mark.parametrize("to_main_thread", [True, False])
def test_ctrl_c_ends_a_solve(to_main_thread):
    def press(state):
        if state.iteration == 3:
            target = threading.main_thread() if to_main_thread else threading.current_thread()
            signal.pthread_kill(target.ident, signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        ranksplit.decompose(planted()[0], progress=press, **ENDLESS)
    assert threading.active_count() == 1


def test_ctrl_c_ends_a_solve_without_a_callback():
    def press():
        while not any(thread.name == "ranksplit" for thread in threading.enumerate()):
            time.sleep(0.01)
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    with pytest.raises(KeyboardInterrupt):
        ranksplit.decompose(planted()[0], **ENDLESS)


def test_progress_can_stop_the_solve_or_raise():
    seen = []
    result = ranksplit.decompose(
        planted()[0], progress=lambda state: seen.append(state) or len(seen) == 3, **ENDLESS
    )
    assert [state.iteration for state in seen] == [1, 2, 3]
    assert (result.status, result.iterations, result.converged) == ("interrupted", 3, False)
    with pytest.raises(ZeroDivisionError):
        ranksplit.decompose(planted()[0], progress=lambda state: 1 / 0, **ENDLESS)


def test_a_result_holds_its_input_and_then_frees_all():
    matrix, _, sparse = planted()
    gc.disable()
    try:
        result = ranksplit.decompose(matrix, noise=0)
        alive = [weakref.ref(matrix), weakref.ref(result._pipeline.handle)]
        del matrix
        assert_same(result.sparse, sparse, 0.01)
        assert all(ref() is not None for ref in alive)
        del result
        assert all(ref() is None for ref in alive)
    finally:
        gc.enable()


def solve_frames():
    return ranksplit.decompose(moving_square()[0], threads=2)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_solves_and_sends_its_result():
    here = pickle.loads(pickle.dumps(solve_frames()))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(solve_frames).get(timeout=60)
    assert there.objective == here.objective and np.array_equal(there.mask, here.mask)
    assert_same(there.part("sparse", 3, 5), here.sparse[3:5], 0)
