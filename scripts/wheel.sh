#!/bin/sh
# Builds a wheel that needs nothing but Python into dist/. Arguments go to CMake.
set -eu
cd "$(dirname "$0")/.."
if ! command -v micromamba >/dev/null; then
    echo "$0: micromamba is needed, to fetch a compiler for older systems; install it," \
        "or run 'pip wheel .' for a wheel that suits systems like this one" >&2
    exit 1
fi
scripts/packages.sh wheel

work=$PWD/build-wheel
if ! cmp -s scripts/wheel/conda-packages.txt "$work/toolchain/wanted.txt"; then
    rm -rf "$work"
    micromamba create --quiet --yes --prefix "$work/toolchain" --override-channels \
        --channel conda-forge --file scripts/wheel/conda-packages.txt
    cp scripts/wheel/conda-packages.txt "$work/toolchain/wanted.txt"
fi
[ -x "$work/tools/bin/pip" ] || python3 -m venv "$work/tools"
export PATH="$work/tools/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
pip install --quiet --no-compile -r scripts/wheel/requirements.txt

# A module from CUDA 13.0 runs with every later 13.x.
case "$* $(nvcc --version 2>/dev/null)" in
*-DRANKSPLIT_WITH_CUDA=OFF* | *"release 13.0,"*) ;;
*) pip install --quiet --no-compile 'cuda-toolkit[nvcc,cccl,cublas,cusolver]==13.0.*' ;;
esac

exec python -B scripts/wheel/build_wheel.py "$work" "$@"
