"""The translation of PTX gives the host's values, and stops at what it cannot or must not do."""

import os
import re
import subprocess

import pytest


def operations(*arguments):
    program = os.environ["RANKSPLIT_PTX_OPERATIONS"]
    return subprocess.run([program, *arguments], capture_output=True, text=True)


def test_formulas_give_the_values_of_the_host():
    done = operations()
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.fullmatch(r"0 of \d{5} results differ\n", done.stdout)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("unknown_opcode", "kernel .*unknown_opcode.* cannot translate this PTX: pmevent 1"),
        ("unknown_modifier", "cannot translate this PTX: prmt.b32.f4e"),
        ("overrun", "8 bytes is outside device memory"),
        ("misalignment", "8 bytes is misaligned"),
        ("shared_overrun", "thread 255 .* outside the shared arrays"),
    ],
)
def test_a_faulty_kernel_stops_with_the_reason(fault, words):
    done = operations(fault)
    assert done.returncode != 0 and re.search(words, done.stderr), done.stderr
