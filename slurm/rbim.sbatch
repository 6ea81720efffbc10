#!/bin/bash
# Runs an rbim job under Slurm, and queues itself again until the job is done.
# `rbim submit` fills in the top of this script. To use it by hand:
#
#   sbatch --ntasks=64 --time=4:00:00 slurm/rbim.sbatch JOB DIR
#
#SBATCH --job-name=rbim
#SBATCH --open-mode=append
#SBATCH --requeue

rbim=${RBIM:-rbim}
job=${1:?usage: sbatch rbim.sbatch JOB DIR}
out=${2:?usage: sbatch rbim.sbatch JOB DIR}
modules=()
read -r -a launcher <<<"${RBIM_LAUNCHER:-mpirun --bind-to none}"

# ---- Nothing below needs changing.

max_stalls=3
id=${SLURM_JOB_ID:?start this script with sbatch}
child='' signalled='' terminated=''

say() { printf '%s rbim job %s: %s\n' "$(date '+%F %T')" "$id" "$*" >&2; }

give_up() {
    say "giving up: $*"
    rm -f -- "$out/slurm.stalls"
    exit 1
}

# One field of this job in squeue's format. Sites add lines of their own above it.
field() { squeue --noheader --jobs="$id" --format="$1" 2>/dev/null | tail -n 1; }

# The seconds left, or nothing if there is no limit. Slurm 22.05 has no variable for this.
seconds_left() {
    [[ $(field %L) =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 0
    local m=("${BASH_REMATCH[@]}")
    echo $((10#${m[2]:-0} * 86400 + 10#${m[4]:-0} * 3600 + 10#${m[5]} * 60 + 10#${m[6]}))
}

# Changes whenever a block is finished, or the frames of a long one are saved.
progress() { stat --format='%s %Y' -- "$out/journal.bin" "$out/frames.bin" 2>/dev/null; }

# USR1 is the one signal that launchers pass on at once and do not follow with a kill.
pass_on() {
    signalled=yes
    [[ -z $child ]] || kill -USR1 "$child" 2>/dev/null
}

submit_successor() {
    local options=(--parsable "--dependency=afterany:$id" "--time=$limit") answer
    options+=("--partition=$SLURM_JOB_PARTITION" "--cpus-per-task=$threads")
    [[ -z ${SLURM_NTASKS:-} ]] || options+=("--ntasks=$SLURM_NTASKS")
    [[ -z ${SLURM_JOB_ACCOUNT:-} ]] || options+=("--account=$SLURM_JOB_ACCOUNT")
    [[ -z ${SLURM_JOB_QOS:-} ]] || options+=("--qos=$SLURM_JOB_QOS")
    answer=$(sbatch "${options[@]}" "$0" "$job" "$out") ||
        give_up "Slurm will neither requeue this job nor take a successor; submit it again"
    answer=$(sed -nE 's/^(Submitted batch job )?([0-9]+)(;.*| on cluster .*)?$/\2/p' <<<"$answer" | tail -n 1)
    echo "$answer" >"$out/slurm.id"
    say "submitted job $answer to go on"
}

trap pass_on USR1
trap 'terminated=yes; pass_on' TERM INT

mkdir -p -- "$out" || give_up "cannot create $out"
echo "$id" >"$out/slurm.id" || give_up "cannot write to $out"

if ((${#modules[@]} > 0)); then
    # A batch shell reads no profile, and the module command usually comes from one.
    # shellcheck source=/dev/null
    type module &>/dev/null || source /etc/profile
    module load "${modules[@]}" || give_up "cannot load the modules ${modules[*]}"
fi

threads=${SLURM_CPUS_PER_TASK:-1}
tasks=${SLURM_NTASKS:-${SLURM_JOB_NUM_NODES:-1}}
# Since 22.05, srun no longer takes this from the allocation.
export SRUN_CPUS_PER_TASK=$threads
command=("$rbim" run --out="$out" --threads="$threads")
((tasks == 1)) || command=("${launcher[@]}" -n "$tasks" "${command[@]}")

limit=$(field %l)
left=$(seconds_left)
SECONDS=0
if [[ -n $left ]]; then
    margin=$((left / 6 > 120 ? 120 : left / 6))
    command+=("--time-limit=$((left - margin))s")
fi

say "allocation $((${SLURM_RESTART_COUNT:-0} + 1)), with $tasks tasks of $threads threads"
before=$(progress)
status=75
if [[ -z $signalled ]]; then
    "${command[@]}" -- "$job" &
    child=$!
    # A trapped signal ends the wait early, with the launcher still running.
    while signalled=''; wait "$child"; status=$?; [[ -n $signalled ]] && ((status > 128)); do :; done
    child=''
fi

if ((status == 0)); then
    say "finished"
    rm -f -- "$out/slurm.stalls"
    exit 0
fi
((status != 2)) || give_up "rbim refused its input; the reason is above"

stalls=0
[[ $(progress) != "$before" ]] || stalls=$(($(cat -- "$out/slurm.stalls" 2>/dev/null || echo 0) + 1))
echo "$stalls" >"$out/slurm.stalls" || give_up "cannot write to $out"
((stalls < max_stalls)) ||
    give_up "$stalls allocations in a row made no progress; the last ended with status $status"

state=$(field %T)
if [[ $state == RUNNING || -z $state && -z $terminated ]]; then
    say "work is left (status $status), so this job queues itself again"
    # Requeueing sends TERM to this script.
    trap 'exit 0' TERM
    scontrol requeue "$id" || submit_successor
elif [[ -n $left ]] && ((SECONDS >= left)); then
    say "the time limit came before rbim had stopped"
    submit_successor
else
    # Slurm itself requeues a job that it pre-empts, if the site lets it.
    say "cancelled or pre-empted; submitting the job again continues it"
fi
