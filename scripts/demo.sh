#!/bin/sh
# Builds ranksplit, and separates the sample scene.
set -eu
cd "$(dirname "$0")/.."
scripts/build.sh
build/ranksplit decompose data/street/frames -o out --force
echo "Open $PWD/out/report.html in a browser."
