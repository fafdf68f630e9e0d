#!/bin/bash
# Checks format and style, with warnings as errors. It reads the build that scripts/test.sh made.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh lint
tools=build/lint-tools
if [ ! -x $tools/bin/mypy ]; then
    python3 -m venv $tools
    $tools/bin/pip install --quiet --disable-pip-version-check -r scripts/lint-requirements.txt
fi

git ls-files -z '*.c' '*.h' '*.cu' '*.cpp' | xargs -0 clang-format --dry-run --Werror
$tools/bin/python scripts/layers.py
$tools/bin/ruff check
$tools/bin/ruff format --check --quiet
$tools/bin/mypy .
$tools/bin/python scripts/tidy.py build
