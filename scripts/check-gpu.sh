#!/bin/bash
# Builds, tests the cuda back end on this machine's GPU, and times it. Arguments go to CMake.
# It ends with a block of text to paste into a report, also when a step fails.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

# A problem that the slow reference can solve, a large one, and too little GPU memory for that.
read -r small large limit <<<"${RANKSPLIT_CHECK_SIZES:-27648x200 442368x800 1G}"

notes=$(mktemp -d) || exit
touch "$notes"/{results,timings,failures,info}
status=0
running=

# step NAME COMMAND... shows the command's output, and notes how it ended.
step() {
    local name=$1 outcome=0
    shift
    echo "== $name"
    running=$name
    "$@" 2>&1 | tee "$notes/output" || outcome=$?
    running=
    if [ $outcome = 0 ]; then
        echo "passed   $name" >>"$notes/results"
    else
        status=1
        echo "FAILED   $name (exit status $outcome)" >>"$notes/results"
        { echo "The end of the output of '$name':" && tail -n 30 "$notes/output"; } >>"$notes/failures"
    fi
    return $outcome
}

build() {
    scripts/packages.sh build test && scripts/build.sh "$@"
}

# This fails with the reason where the tests would only be skipped.
solve_once() {
    build/ranksplit info | tee "$notes/info" &&
        build/ranksplit bench --synthetic 1000x50 --backends cuda >/dev/null
}

test_results() {
    cmake --build build --parallel "$(nproc)" --target test_cuda_device_results &&
        ctest --test-dir build --tests-regex '^cuda\.device' --output-on-failure --no-tests=error
}

bench() {
    echo "\$ ranksplit bench $*" >>"$notes/timings"
    build/ranksplit bench "$@" | tee -a "$notes/timings"
}

ask_the_driver() {
    local answer
    answer=$(nvidia-smi --query-gpu="$1" --format=csv,noheader 2>/dev/null) ||
        answer="unknown, as nvidia-smi is missing or fails"
    echo "${answer//$'\n'/; }"
}

report() {
    local timings="Timings:" mark=
    echo
    echo "===== ranksplit GPU report: copy from here ====="
    if grep -q stand-in "$notes/info"; then
        echo "NO GPU WAS USED. The device is the tests' stand-in, which runs on the CPU."
        timings="Timings of the stand-in, which say nothing about a GPU:"
        mark="stand-in: "
    fi
    echo "source   $(git describe --always --dirty 2>/dev/null || echo unknown)"
    echo "system   $(uname -srm), $(nproc) cores of$(grep -m 1 'model name' /proc/cpuinfo | cut -d : -f 2)"
    echo "card     $(ask_the_driver name,memory.total)"
    echo "driver   $(ask_the_driver driver_version)"
    echo "build    $(cat build/cuda-summary.txt 2>/dev/null || echo unknown)"
    grep -E '^ranksplit|^  cuda' "$notes/info"
    printf '\nResults:\n'
    cat "$notes/results"
    [ -z "$running" ] || echo "STOPPED  $running"
    if [ -s "$notes/timings" ]; then
        printf '\n%s\n' "$timings"
        sed "/^$/d; s/^/$mark/" "$notes/timings"
    fi
    if [ -s "$notes/failures" ]; then
        echo
        cat "$notes/failures"
    fi
    echo "===== to here ====="
    rm -r "$notes"
}

trap report EXIT
trap 'exit 130' INT TERM

step "build" build "$@" || exit 1
step "a first solve" solve_once || exit 1
step "tests against the reference" test_results
step "timing beside the reference" bench --synthetic "$small"
step "timing of a large problem" bench --synthetic "$large" --backends cpu,cuda
step "timing with little GPU memory" \
    bench --synthetic "$large" --backends cuda --device-memory-limit "$limit"
exit $status
