#!/bin/sh
# Builds, tests the cuda back end on this machine's GPU, and times it. Arguments go to CMake.
set -eu
cd "$(dirname "$0")/.."
scripts/packages.sh build test
scripts/build.sh "$@"
build/ranksplit info
# Fails with the reason where the tests would only be skipped.
build/ranksplit bench --synthetic 1000x50 --backends cuda >/dev/null
cmake --build build --parallel "$(nproc)" --target test_cuda_device_results
ctest --test-dir build --tests-regex '^cuda\.device' --output-on-failure --no-tests=error
build/ranksplit bench --synthetic 27648x200
build/ranksplit bench --synthetic 442368x800 --backends cpu,cuda
build/ranksplit bench --synthetic 442368x800 --backends cuda --device-memory-limit 1G
