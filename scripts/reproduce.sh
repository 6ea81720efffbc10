#!/bin/bash
# Reproduces Merz and Chalker's paper with the chain. If it is stopped, the same command continues.
#   scripts/reproduce.sh DIR [LAUNCHER...]        for example: runs/paper mpirun -n 64
# The studies share one folder, so a point that two of them need is computed once.
set -euo pipefail

out=${1:?usage: reproduce.sh DIR [LAUNCHER...]}
shift
rbim=${RBIM:-rbim}
jobs=$(dirname "$0")/../jobs

for study in boundary nishimori thermal bulk correlations; do
    echo "== $study" >&2
    "$@" "$rbim" run "$jobs/$study.toml" --out "$out"
done
"$rbim" analyze boundary "$out" --out "$out/report" --published
for kind in nishimori thermal bulk correlations; do
    "$rbim" analyze "$kind" "$out" --out "$out/report"
done
"$rbim" show "$out" --format csv >"$out/report/points.csv"
