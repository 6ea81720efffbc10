#!/bin/bash
# Runs an rbim job under Slurm, and queues itself again until the job is done.
# `rbim submit` fills in the top of this script. To use it by hand:
#
#   sbatch --ntasks=64 --time=4:00:00 slurm/rbim.sbatch JOB DIR
#
# In an array, %a in JOB and DIR stands for the element's index.
#
#SBATCH --job-name=rbim
#SBATCH --open-mode=append
#SBATCH --requeue

rbim=${RBIM:-rbim}
job=${1:?usage: sbatch rbim.sbatch JOB DIR}
out=${2:?usage: sbatch rbim.sbatch JOB DIR}
modules=()
read -r -a launcher <<<"${RBIM_LAUNCHER:-mpirun --bind-to none}"
# Whether the #SBATCH lines hold every option. If not, a successor's are read back from Slurm.
self_contained=no

# ---- Nothing below needs changing.
#
# Two things are not trusted here. Slurm's variables may describe the allocation from which this job
# was submitted, since sbatch passes them on. And any one call to Slurm may fail on a busy site.

max_stalls=3
id=${SLURM_JOB_ID:?start this script with sbatch}
arguments=("$@")
child='' timer='' stop_file='' signalled='' terminated=''
# What Slurm last said of this job, under the names of `scontrol show job`.
declare -A record=()

say() { printf '%s rbim job %s: %s\n' "$(date '+%F %T')" "$id" "$*" >&2; }

# A later submission counts its allocations without progress afresh.
end_campaign() {
    say "$2"
    rm -f -- "$out/slurm.stalls"
    exit "$1"
}

give_up() { end_campaign 1 "giving up: $*"; }

# retry SECONDS COMMAND...: repeats the command until it succeeds, at ever longer intervals.
retry() {
    local deadline=$((SECONDS + $1)) pause=1
    until "${@:2}"; do
        # KILL follows TERM, by default after 30 seconds.
        [[ -z $terminated ]] || deadline=$((terminated + 20)) pause=1
        ((SECONDS < deadline)) || return 1
        sleep "$pause"
        pause=$((pause < 16 ? 2 * pause : 30))
    done
}

# Fills `record`, or fails and leaves it as it was.
ask() {
    local line word words mine=''
    local -A answer=()
    while read -r line; do
        # Sites add lines of their own, and an array's last element is shown with its siblings.
        [[ $line != JobId=* ]] || { [[ $line == "JobId=$SLURM_JOB_ID "* ]] && mine=yes || mine=''; }
        [[ -n $mine ]] || continue
        if [[ $line =~ ^(Command|Comment|AdminComment|SystemComment|SubmitLine|WorkDir|Std[A-Za-z]+)=(.*) ]]; then
            answer[${BASH_REMATCH[1]}]=${BASH_REMATCH[2]}
            continue
        fi
        [[ $line != JobId=*' JobName='* ]] || answer[JobName]=${line#* JobName=} line=${line%% JobName=*}
        read -r -a words <<<"$line"
        for word in "${words[@]}"; do
            [[ $word =~ ^([A-Za-z/:]+)=(.+) && ! ${word#*=} =~ ^(\(null\)|N/A|None)$ ]] || continue
            answer[${word%%=*}]=${word#*=}
        done
    done < <(scontrol show job "$SLURM_JOB_ID" 2>/dev/null)
    [[ -n ${answer[JobState]:-} && -n ${answer[TimeLimit]:-} ]] || return 1
    record=()
    for word in "${!answer[@]}"; do record[$word]=${answer[$word]}; done
    # The plain number of an array's last element means the whole array.
    id=$SLURM_JOB_ID
    [[ -z ${record[ArrayTaskId]:-} ]] || id=${record[ArrayJobId]}_${record[ArrayTaskId]}
}

# Stands in for `ask` when Slurm is silent at the start. Each variable that may be inherited is checked
# against one that Slurm always sets.
assume() {
    local slots
    slots=$(sed -E 's/\(x([0-9]+)\)/*\1/g; s/,/+/g; /^[0-9+*]+$/!d' <<<"${SLURM_TASKS_PER_NODE:-}")
    record=([Restarts]=${SLURM_RESTART_COUNT:-0})
    [[ -n $slots && ${SLURM_NTASKS:-} != "$((slots))" ]] || record[NumTasks]=${SLURM_NTASKS:-}
    ((${SLURM_CPUS_PER_TASK:-1} > ${SLURM_CPUS_ON_NODE:-4096})) || record[CPUs/Task]=${SLURM_CPUS_PER_TASK:-}
    [[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || record[ArrayTaskId]=$SLURM_ARRAY_TASK_ID
}

# The first of the arguments that is a number above zero.
first_count() {
    local word
    for word; do [[ ! $word =~ ^[1-9][0-9]*$ ]] || { echo "$word" && return; }; done
}

seconds_in() {
    [[ $1 =~ ^(([0-9]+)-)?([0-9]+):([0-9]+):([0-9]+)$ ]] || return 1
    local m=("${BASH_REMATCH[@]}")
    echo $((10#${m[2]:-0} * 86400 + 10#${m[3]} * 3600 + 10#${m[4]} * 60 + 10#${m[5]}))
}

# How long rbim may still compute. Fails if the record has no limit.
seconds_to_compute() {
    local limit used margin
    limit=$(seconds_in "${record[TimeLimit]:-}") && used=$(seconds_in "${record[RunTime]:-}") || return 1
    margin=$((limit / 6 > 120 ? 120 : limit / 6))
    echo $((limit - margin > used ? limit - margin - used : 0))
}

# Keeps asking for the time limit while rbim computes, and stops it in time.
stop_in_time() {
    local seconds
    until ask; do sleep 5; done
    seconds=$(seconds_to_compute) || return
    say "Slurm answers again: the time limit is ${record[TimeLimit]}"
    for ((SECONDS = 0; SECONDS < seconds; )); do sleep 1; done
    : >"$stop_file"
}

# Changes whenever a block is finished, or the frames of a long one are saved.
progress() { stat --format='%s %Y' -- "$out/journal.bin" "$out/frames.bin" 2>/dev/null; }

# A file reaches rbim past any launcher. A signal may not: Intel's mpirun dies of it.
stop_rbim() {
    signalled=yes
    [[ -z $stop_file ]] || : 2>/dev/null >"$stop_file" || [[ -z $child ]] || kill -USR1 "$child"
}

# Puts the launcher before `command`.
add_launcher() {
    local word words=() library
    for word in "${launcher[@]}"; do
        words+=("$word")
        [[ ${word##*/} == srun ]] || continue
        # An option, since mpirun's own srun would take SRUN_CPUS_PER_TASK for a whole node's share.
        words+=("--cpus-per-task=$threads" --kill-on-bad-exit)
        [[ -n ${I_MPI_ROOT:-} && -z ${I_MPI_PMI_LIBRARY:-} && ${launcher[*]} == *pmi2* ]] || continue
        for library in "$(dirname "$(command -v "$word")")"/../lib{64,}{,/slurm,/*-linux-gnu}/libpmi2.so{,.0}; do
            [[ ! -e $library ]] || { export I_MPI_PMI_LIBRARY=$library && break; }
        done
    done
    command=("${words[@]}" -n "$tasks" "${command[@]}")
}

# The option that gives a successor this job's log: log_option OPTION FIELD
log_option() {
    local pattern file=${record[$2]:-}
    [[ -n $file && $file != */slurm-$id.out ]] || return 0
    pattern=$(squeue --noheader --jobs="$id" --Format="$2:4096" 2>/dev/null | sed -n '/^\//{s/ *$//p;q}')
    options+=("--$1=${pattern:-${file//%/%%}}")
}

# Adds this job's options to `options`, as far as Slurm shows them.
repeat_options() {
    local pair value
    for pair in JobName:job-name Partition:partition Account:account QOS:qos Reservation:reservation \
        TimeLimit:time TimeMin:time-min Nice:nice NumNodes:nodes NumTasks:ntasks CPUs/Task:cpus-per-task \
        MinMemoryNode:mem MinMemoryCPU:mem-per-cpu MinTmpDiskNode:tmp Features:constraint Prefer:prefer \
        Licenses:licenses ReqNodeList:nodelist ExcNodeList:exclude WorkDir:chdir Comment:comment \
        MailUser:mail-user MailType:mail-type; do
        value=${record[${pair%:*}]:-}
        [[ -z $value || $value == Partition_Limit || $value == 0 && $pair != *mem* ]] ||
            options+=("--${pair#*:}=$value")
    done
    [[ -z $tasks_per_node ]] || options+=("--ntasks-per-node=$tasks_per_node")
    [[ ! ${record[ReqB:S:C:T]:-} =~ :([1-9][0-9]*)$ ]] || options+=("--threads-per-core=${BASH_REMATCH[1]}")
    value=${record[TresPerNode]:-}
    [[ -z $value ]] || options+=("--gres=${value//gres[:\/]/}")
    [[ ${record[WCKey]:-*} == '*'* ]] || options+=("--wckey=${record[WCKey]}")
    [[ ${record[Contiguous]:-} != 1 ]] || options+=(--contiguous)
    [[ ${record[Requeue]:-} != 0 ]] || options+=(--no-requeue)
    # Before Slurm 26.05 there was no Exclusive, and OverSubscribe=NO meant whole nodes.
    value=${record[OverSubscribe]:-}
    case ${record[Exclusive]:-${value/#NO/NODE}} in
    NODE) options+=(--exclusive) ;;
    USER | MCS | TOPO) value=${record[Exclusive]:-$value} && options+=("--exclusive=${value,,}") ;;
    *) [[ $value != YES ]] || options+=(--oversubscribe) ;;
    esac
    log_option output StdOut
    [[ ${record[StdErr]:-} == "${record[StdOut]:-}" ]] || log_option error StdErr
}

# Sets `successor`. An sbatch that timed out may have queued it all the same, so that comes first.
try_successor() {
    successor=''
    [[ -z $attempted ]] || successor=$(squeue --noheader --user="$(id -u)" --format='%F %E' 2>/dev/null |
        sed -nE "s/^([0-9]+) afterany:$id([^0-9_].*)?$/\1/p" | tail -n 1)
    attempted=yes
    [[ -n $successor ]] || successor=$(sbatch "${options[@]}" "$0" "${arguments[@]}" |
        sed -nE 's/^(Submitted batch job )?([0-9]+)(;.*| on cluster .*)?$/\2/p' | tail -n 1)
    [[ -n $successor ]]
}

hand_over() {
    local options=(--parsable "--dependency=afterany:$id") index=${record[ArrayTaskId]:-} attempted='' successor
    [[ -z $index ]] || options+=("--array=$index")
    [[ ${self_contained:-} == yes ]] || repeat_options
    retry 60 try_successor || give_up "Slurm will neither requeue this job nor take a successor; submit it again"
    echo "$successor${index:+_$index}" >"$out/slurm.id"
    say "submitted job $successor${index:+_$index} to go on"
    exit 0
}

# Whether Slurm has not yet ended this allocation.
is_running() {
    [[ ! ${record[JobState]} =~ ^(COMPLET|CANCEL|PEND|EXPEDIT|REQUEUE|PREEMPT|TIMEOUT|DEADLINE|OUT_OF|SPECIAL)|FAIL ]]
}

# Ends the script if the job can be requeued. Otherwise `record` says why not, or this fails.
try_requeue() {
    if ask; then
        is_running && [[ ${record[Requeue]:-} != 0 ]] || return 0
    else
        # Requeueing would revive a cancelled job, and only TERM tells of one now.
        [[ -z $terminated ]] || return 1
        # And it would end the siblings of an array element that is not known by its index.
        [[ $id != "${SLURM_ARRAY_JOB_ID:-}" ]] || return 1
    fi
    say "work is left (status $status), so this job queues itself again"
    scontrol requeue "$id" && exit 0
    ask
}

trap stop_rbim USR1
trap 'terminated=$SECONDS; stop_rbim' TERM INT
trap '[[ -z $timer ]] || kill "$timer" 2>/dev/null; [[ -z $stop_file ]] || rm -f -- "$stop_file"' EXIT

# What would filter Slurm's answers, send questions elsewhere, or change a successor.
unset "${!SQUEUE_@}" "${!SCONTROL_@}" SLURM_CLUSTERS SBATCH_CLUSTERS SBATCH_ARRAY_INX SBATCH_WAIT
# What a step or an mpirun leaves behind. A batch job is neither, so these were inherited.
if [[ -n ${SLURM_STEP_ID:-}${SLURM_STEP_NUM_TASKS:-}${PMIX_RANK:-}${PMI_RANK:-} ]]; then
    for name in $(compgen -e); do
        case $name in
        PMIX_MCA_* | PMIX_INSTALL_PREFIX) ;;
        SLURM_STEP* | SLURM_PTY_* | SLURM_SRUN_* | SLURM_PMI* | SLURM_CPU_BIND* | S*_MEM_BIND* | \
            SLURM_MPI_TYPE | SLURM_DISTRIBUTION | SLURM_EXCLUSIVE | SLURM_OVERLAP | SLURM_LABELIO | \
            PMIX_* | PMI_RANK | PMI_SIZE | PMI_FD | PMI_JOBID | MPI_LOCAL* | OMPI_COMM_WORLD_* | \
            OMPI_UNIVERSE_SIZE | OMPI_MCA_ess* | OMPI_MCA_orte_* | OMPI_MCA_pmix) unset "$name" ;;
        esac
    done
fi

if ((${#modules[@]} > 0)); then
    # A batch shell reads no profile, and the module command usually comes from one.
    # shellcheck source=/dev/null
    type module &>/dev/null || source /etc/profile
    module load "${modules[@]}" || give_up "cannot load the modules ${modules[*]}"
fi

# A missing library would otherwise cost three allocations.
complaint=$("$rbim" --version 2>&1) || give_up "$rbim does not start here: $complaint. Load its modules"

retry 10 ask || { say "Slurm does not answer, so its variables are used for now" && assume; }
tasks=$(first_count "${record[NumTasks]:-}" "${SLURM_JOB_NUM_NODES:-}" 1)
threads=$(first_count "${record[CPUs/Task]:-}" 1)
tasks_per_node=${record[NtasksPerN:B:S:C]:-}
tasks_per_node=$(first_count "${tasks_per_node%%:*}")
restarts=${record[Restarts]:-0}
# Sizes may be inherited too. Without them, a step gets its share of what this job really has.
unset "${!SLURM_MEM_PER_@}" "${!SLURM_NTASKS_PER_@}" SLURM_TRES_PER_TASK SRUN_CPUS_PER_TASK SLURM_EXACT
export SLURM_NTASKS=$tasks SLURM_NPROCS=$tasks SLURM_CPUS_PER_TASK=$threads
[[ -z $tasks_per_node ]] || export SLURM_NTASKS_PER_NODE=$tasks_per_node
# After `sbatch --export=NONE`, steps would not see the modules. And srun may be hidden in a wrapper.
export SLURM_EXPORT_ENV=ALL SLURM_KILL_BAD_EXIT=1

if [[ -n ${record[ArrayTaskId]:-} && ${self_contained:-} != yes ]]; then
    job=${job//%a/${record[ArrayTaskId]}} out=${out//%a/${record[ArrayTaskId]}}
fi
mkdir -p -- "$out" || give_up "cannot create $out"
{ echo "${SLURM_CLUSTER_NAME:-}" >"$out/slurm.cluster" && echo "$id" >"$out/slurm.id"; } ||
    give_up "cannot write to $out"
rm -f -- "$out/slurm.stop.$id"
stop_file=$out/slurm.stop.$id

command=("$rbim" run --out="$out" --threads="$threads" --stop-file="$stop_file")
((tasks == 1)) || add_launcher
if seconds=$(seconds_to_compute); then
    command+=("--time-limit=${seconds}s")
elif [[ -z ${record[TimeLimit]:-} ]]; then
    stop_in_time &
    timer=$!
fi

say "allocation $((restarts + 1)), with $tasks tasks of $threads threads"
before=$(progress)
status=75
if [[ -z $signalled ]]; then
    "${command[@]}" -- "$job" &
    child=$!
    # A trapped signal ends the wait early, with the launcher still running.
    while signalled=''; wait "$child"; status=$?; [[ -n $signalled ]] && ((status > 128)); do :; done
    child=''
fi
after=$(progress)

# 0 and 2 end the campaign, and a launcher may return them for reasons of its own. So rbim is asked.
if ((tasks > 1 && (status == 0 || status == 2))); then
    claimed=$status
    "$rbim" run --out="$out" --threads=1 --time-limit=0s -- "$job" &>/dev/null
    status=$?
    ((status == claimed)) || say "the launcher returned $claimed, but rbim itself returns $status"
fi
((status != 0)) || end_campaign 0 finished
((status != 2)) || give_up "rbim refused its input; the reason is above"
((status != 126 && status != 127)) || give_up "the launcher or rbim could not be started; the reason is above"

ask || say "Slurm does not answer. If this is the last line, submit the job again to continue"

# Being pre-empted is no fault of the job's.
if [[ $after != "$before" ]]; then
    stalls=0
else
    stalls=$(first_count "$(cat -- "$out/slurm.stalls" 2>/dev/null)")
    [[ -n ${record[PreemptTime]:-} ]] || ((${record[Restarts]:-0} > restarts)) || stalls=$((stalls + 1))
fi
echo "${stalls:=0}" >"$out/slurm.stalls" || give_up "cannot write to $out"
((stalls < max_stalls)) ||
    give_up "$stalls allocations in a row made no progress; the last ended with status $status"

retry 600 try_requeue || give_up "Slurm does not say what became of this job; submit it again to continue"
if is_running; then
    say "work is left (status $status), and Slurm does not requeue this job" && hand_over
elif ((${record[Restarts]:-0} > restarts)); then
    say "Slurm has queued this job again"
elif [[ -n ${record[PreemptTime]:-} || ${record[JobState]} == PREEMPTED ]]; then
    say "pre-empted, and Slurm does not requeue this job" && hand_over
elif [[ ${record[Reason]:-} == NodeDown || ${record[JobState]} == NODE_FAIL ]]; then
    say "a node went down, and Slurm does not requeue this job" && hand_over
elif [[ ${record[Reason]:-} == TimeLimit || ${record[JobState]} == TIMEOUT ]]; then
    say "the time limit came before rbim had stopped" && hand_over
else
    end_campaign 75 "cancelled; submitting the job again continues it"
fi
