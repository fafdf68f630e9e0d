#!/bin/sh
# Installs the Debian packages that are missing for the purposes named:
# build, test, wheel, lint, fuzz, bench.
set -eu

packages_for() {
    case $1 in
    build) echo build-essential cmake pkg-config libopenblas-dev liblapacke-dev libstb-dev \
        libisal-dev libjpeg-dev libcjson-dev libavformat-dev libavcodec-dev libswscale-dev libtiff-dev \
        libmatio-dev libminizip-dev ;;
    test) echo libcmocka-dev ffmpeg python3-pytest python3-numpy python3-scipy python3-pil \
        python3-tifffile python3-h5py imagemagick python3-sklearn python3-venv python3-pip git file groff-base \
        libopenmpi-dev openmpi-bin time python3-pandas python3-matplotlib python3-xarray ;;
    wheel) echo binutils cmake make pkg-config python3-venv libstb-dev libcjson-dev libminizip-dev ;;
    lint) echo clang-format clang-tidy libomp-dev python3-venv ;;
    fuzz) echo clang libclang-rt-dev libomp-dev ;;
    bench) echo ffmpeg opencv-doc python3-venv time libopenmpi-dev openmpi-bin ;;
    *) echo "$0: unknown purpose '$1'" >&2 && exit 2 ;;
    esac
}

wanted=
for purpose in "$@"; do
    wanted="$wanted $(packages_for "$purpose")"
done

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install the likes of:$wanted" >&2
    exit 0
fi

missing=
for package in $wanted; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing" >&2
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq || true # a broken third-party source need not stop the install
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing >/dev/null
