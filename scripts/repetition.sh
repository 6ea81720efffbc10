#!/bin/bash
# The threshold of Stim's repetition code under circuit noise, for rbim's decoder and for matching.
# If it is stopped, the same command continues. It needs: pip install . stim sinter pymatching
#   scripts/repetition.sh DIR [PROCESSES]
set -euo pipefail

out=${1:?usage: repetition.sh DIR [PROCESSES]}
mkdir -p "$out/circuits"

# Each distance, with its shots for each p and decoder.
for size in 7:500000 9:400000 13:250000 17:160000 25:100000 33:50000 49:20000; do
    d=${size%:*}
    echo "== d = $d" >&2
    for p in 0.062 0.064 0.066 0.068 0.070 0.072; do
        stim gen --code repetition_code --task memory --distance "$d" --rounds "$d" \
            --after_clifford_depolarization $p --before_measure_flip_probability $p \
            --after_reset_flip_probability $p --out "$out/circuits/d=$d,p=$p.stim"
    done
    sinter collect --circuits "$out/circuits/d=$d,"*.stim --metadata_func auto \
        --decoders rbim pymatching --custom_decoders_module_function rbim:sinter_decoders \
        --max_shots "${size#*:}" --processes "${2:-auto}" --save_resume_filepath "$out/shots.csv" --quiet
done
sinter combine "$out/shots.csv" >"$out/repetition.csv"
rbim analyze scaling "$out/repetition.csv" --out "$out/report"
