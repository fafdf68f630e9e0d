#!/bin/sh
# Installs what is missing, and builds build/ranksplit. Arguments go to CMake.
set -eu
cd "$(dirname "$0")/.."
scripts/packages.sh build
cmake -S . -B build --log-level=WARNING "$@"
cmake --build build --parallel "$(nproc)" --target ranksplit_product
cat build/cuda-summary.txt
