#!/bin/bash
# A real Slurm on loopback, for tests. It needs no systemd or cgroups.
#
#   local-cluster.sh start DIR PORT [NODES]   1 node (the default) or 2, on PORT and PORT + 1
#   local-cluster.sh run DIR COMMAND...       runs a command as on the login node
#   local-cluster.sh crash DIR NODE           kills all that runs on a node, and marks it down
#   local-cluster.sh boot DIR NODE            brings it back
#   local-cluster.sh stop DIR
#
# One node is this machine, and needs no root; `export SLURM_CONF=DIR/slurm.conf` is enough to use it.
# Two nodes, n1 and n2, each have their own host name and processes, in a private network that has
# only loopback. That takes namespaces: where they are not allowed, `start` says so and makes one node.
#
# A node has four CPUs and 4000 MB, which are handed out but not enforced. The partition `urgent`
# pre-empts the others: `test` after a grace time, and `sudden` without one.
set -euo pipefail

action=${1:-} folder=${2:?usage: local-cluster.sh start|run|crash|boot|stop DIR ...}
folder=$(realpath -m -- "$folder")
export SLURM_CONF=$folder/slurm.conf
PATH=$PATH:/usr/sbin

# within SECONDS COMMAND...: retries until the command succeeds.
within() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}

has_namespaces() { [[ -e $folder/hosts ]]; }
has_ended() { [[ $(ps -o stat= -p "$1") != [!Z]* ]]; }
all_are_idle() { [[ $(on_login sinfo --noheader --partition=test --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(on_login squeue --noheader 2>/dev/null) ]]; }

# Sets `enter` to the words that put a command on the login node, where slurmctld runs too.
find_login() {
    enter=()
    ! has_namespaces || enter=(nsenter "--target=$(<"$folder/login.init")" --net --uts --mount "--wd=$PWD")
}

on_login() {
    find_login
    "${enter[@]}" "$@"
}

# machine NAME SCRIPT UNSHARE...: runs the script as the first process of a machine of that name.
# Killing that process, whose number goes into NAME.init, kills all the others there.
machine() {
    local name=$1 script=$2
    setsid "${@:3}" --uts --mount --pid --fork --mount-proc \
        bash -ec "hostname $name; $script; exit" "$name" "$folder" </dev/null &>"$folder/$name.log" &
    within 60 ps -o pid= --ppid $! >"$folder/$name.child"
    tr -d ' ' <"$folder/$name.child" >"$folder/$name.init"
}

halt() {
    local pid
    pid=$(cat "$folder/$1.init" 2>/dev/null) || return 0
    rm "$folder/$1.init"
    [[ $(ps -ww -o args= -p "$pid") == *"$folder"* ]] || return 0
    kill -KILL "$pid"
    within 60 has_ended "$pid"
}

boot() {
    find_login
    # Open MPI names its files after the host and the process, and other clusters have the same names.
    machine "$1" "mount -t tmpfs tmpfs /dev/shm; slurmd -D -c -N $1" "${enter[@]}" unshare
}

# configure PORT CONTROLLER LINES...
configure() {
    local user
    user=$(id -un)
    printf '%s\n' >"$SLURM_CONF" \
        ClusterName=test "SlurmUser=$user" "SlurmdUser=$user" \
        "SlurmctldHost=$2(127.0.0.1)" "SlurmctldPort=$1" "SlurmdPort=$(($1 + 1))" \
        MessageTimeout=30 \
        "AuthInfo=socket=$folder/munge.socket,cred_expire=5" \
        "StateSaveLocation=$folder/state" "SlurmdSpoolDir=$folder/spool-%n" "TmpFS=$folder/spool-%n" \
        "SlurmctldPidFile=$folder/slurmctld.pid" "SlurmctldLogFile=$folder/slurmctld.log" \
        "SlurmdPidFile=$folder/slurmd-%n.pid" "SlurmdLogFile=$folder/slurmd-%n.log" \
        ProctrackType=proctrack/linuxproc TaskPlugin=task/none MailProg=/bin/true \
        SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory DefMemPerCPU=500 \
        SchedulerParameters=sched_interval=1,batch_sched_delay=0 \
        PreemptType=preempt/partition_prio PreemptMode=REQUEUE \
        SlurmdParameters=config_overrides ReturnToService=2 KillWait=30 \
        'NodeName=DEFAULT CPUs=4 RealMemory=4000 Features=fast' "${@:3}" \
        'PartitionName=DEFAULT Nodes=ALL MaxTime=INFINITE State=UP' \
        'PartitionName=test Default=YES GraceTime=120' 'PartitionName=sudden' \
        'PartitionName=urgent PriorityTier=2'
}

start_one_node() {
    local node
    node=$(uname -n) && node=${node%%.*}
    configure "$1" "$node" "NodeName=$node NodeAddr=127.0.0.1" CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
    slurmctld -c && slurmd -c -N "$node"
}

start_two_nodes() {
    printf '%s\n' '127.0.0.1 localhost login' '127.0.0.11 n1' '127.0.0.12 n2' >"$folder/hosts"
    configure "$1" login 'NodeName=n1 NodeAddr=127.0.0.11' "NodeName=n2 NodeAddr=127.0.0.12 Port=$(($1 + 2))"
    # getaddrinfo finds nothing on a machine whose only address is 127.0.0.1.
    # shellcheck disable=SC2016
    machine login 'mount --bind "$1/hosts" /etc/hosts; umount /proc
        ip link set lo up; ip address add 127.0.0.2/8 dev lo; slurmctld -D -c' unshare --net
    within 60 test -s "$folder/slurmctld.pid" && boot n1 && boot n2
}

start() {
    local port=${1:?give a port} starter=start_one_node refusal
    if ((${2:-1} > 1)); then
        if refusal=$(unshare --net --uts --mount --pid --fork --mount-proc ip link set lo up 2>&1); then
            starter=start_two_nodes
        else
            echo "local-cluster.sh: one node only, since namespaces are not allowed here ($refusal)" >&2
        fi
    fi
    mkdir -p "$folder/state"
    rm -f "$folder/hosts" "$folder/slurmctld.pid"
    head -c 128 /dev/urandom >"$folder/key" && chmod 600 "$folder/key"
    # --force: munged would refuse a private temporary folder, which is all that tests need.
    if munged --force --socket="$folder/munge.socket" --key-file="$folder/key" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" --seed-file="$folder/seed" &&
        "$starter" "$port" && within 120 all_are_idle; then
        return
    fi
    tail -n 5 "$folder"/*.log >&2 || true
    stop
    return 1
}

# end_daemon NAME PID_FILE
end_daemon() {
    local pid
    pid=$(cat "$2" 2>/dev/null) && [[ $(ps -o comm= -p "$pid") == "$1" ]] || return 0
    kill "$pid"
    within 10 has_ended "$pid" || kill -KILL "$pid"
}

stop() {
    if has_namespaces; then
        halt n1 && halt n2 && halt login
    elif [[ -s $folder/slurmctld.pid ]]; then
        scancel --user="$(id -un)" || true
        within 60 queue_is_empty || true
        end_daemon slurmd "$folder"/slurmd-*.pid
        end_daemon slurmctld "$folder/slurmctld.pid"
    fi
    end_daemon munged "$folder/munged.pid"
}

case $action in
start) start "${3:-}" "${4:-}" ;;
run) find_login && exec "${enter[@]}" "${@:3}" ;;
crash)
    # A single node is this machine, so it is only marked, and Slurm ends what runs there.
    halt "${3:?name a node}"
    on_login scontrol update "NodeName=$3" State=DOWN Reason=crashed
    ;;
boot)
    ! has_namespaces || boot "${3:?name a node}"
    on_login scontrol update "NodeName=$3" State=RESUME 2>/dev/null || true
    ;;
stop) stop ;;
*) echo "local-cluster.sh: unknown action $action" >&2 && exit 2 ;;
esac
