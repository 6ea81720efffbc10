#!/bin/bash
# Runs and analyses the studies in docs/results.md that go beyond the paper. If it is stopped, the
# same command continues.
#   scripts/records.sh DIR [LAUNCHER...]        for example: runs/records mpirun -n 64
# Each study has a folder in DIR, with its reports in report/.
set -euo pipefail

out=${1:?usage: records.sh DIR [LAUNCHER...]}
shift
launcher=("$@")
rbim=${RBIM:-rbim}
jobs=$(dirname "$0")/../jobs

# run JOB STUDY
run() {
    echo "== $1" >&2
    ${launcher[@]+"${launcher[@]}"} "$rbim" run "$jobs/$1.toml" --out "$out/$2"
}

# analyze KIND STUDY [OPTION...]
analyze() {
    "$rbim" analyze "$1" "$out/$2" --out "$out/$2/report" "${@:3}"
}

run critical-codes codes
analyze threshold codes

run critical-strips strips
analyze nishimori strips

run critical-thermal thermal
analyze thermal thermal

run central-charge central-charge
analyze central-charge central-charge

run boundary-wide boundary
analyze boundary boundary --published

run cold cold
analyze threshold cold

run thresholds thresholds
analyze threshold thresholds
