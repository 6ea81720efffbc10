#!/bin/bash
# Finds p_c twice: from strips as in the paper, and from surface codes.
#   scripts/demo.sh DIR
set -euo pipefail

out=${1:?usage: demo.sh DIR}
rbim=${RBIM:-rbim}
jobs=$(dirname "$0")/../jobs

# study TITLE JOB KIND: runs a job, and prints the first sentence of its report.
study() {
    printf '\n%s\n' "$1"
    "$rbim" run "$jobs/$2.toml" --out "$out/$2" --quiet
    "$rbim" analyze "$3" "$out/$2" --out "$out/$2/report" | sed -n 1p
}

study 'The Nishimori point, from strips:' demo nishimori
study 'The same point, as the threshold of the planar surface code:' surface-code threshold
