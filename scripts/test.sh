#!/bin/sh
# Installs what is missing, builds everything, and runs the tests. Arguments go to CMake.
set -eu
cd "$(dirname "$0")/.."
scripts/packages.sh build test
cmake -S . -B build "$@"
cmake --build build --parallel "$(nproc)"
# Tests run side by side, so idle threads must not spin.
export OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error
