#!/bin/bash
# A real Slurm with one node, on loopback, for tests. It needs no root, systemd or cgroups.
#   slurm/local-cluster.sh start DIR PORT     then: export SLURM_CONF=DIR/slurm.conf
#   slurm/local-cluster.sh stop DIR
# It listens on PORT and PORT + 1.
set -euo pipefail

action=${1:-} folder=${2:?usage: local-cluster.sh start DIR PORT | stop DIR}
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

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }
has_ended() { [[ $(ps -o stat= -p "$1") != [!Z]* ]]; }

start() {
    local port=${1:?give a port} node user
    node=$(uname -n) && node=${node%%.*} && user=$(id -un)
    mkdir -p "$folder/state" "$folder/spool"
    head -c 128 /dev/urandom >"$folder/key" && chmod 600 "$folder/key"
    printf '%s\n' >"$SLURM_CONF" \
        ClusterName=test "SlurmUser=$user" "SlurmdUser=$user" \
        "SlurmctldHost=$node(127.0.0.1)" "SlurmctldPort=$port" "SlurmdPort=$((port + 1))" \
        CommunicationParameters=NoInAddrAny,NoCtldInAddrAny \
        "AuthInfo=socket=$folder/munge.socket,cred_expire=5" \
        "StateSaveLocation=$folder/state" "SlurmdSpoolDir=$folder/spool" \
        "SlurmctldPidFile=$folder/slurmctld.pid" "SlurmctldLogFile=$folder/slurmctld.log" \
        "SlurmdPidFile=$folder/slurmd.pid" "SlurmdLogFile=$folder/slurmd.log" \
        ProctrackType=proctrack/linuxproc TaskPlugin=task/none MailProg=/bin/true \
        SelectType=select/cons_tres SelectTypeParameters=CR_CPU \
        SchedulerParameters=sched_interval=1,batch_sched_delay=0 \
        SlurmdParameters=config_overrides ReturnToService=2 KillWait=10 \
        "NodeName=$node NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000" \
        'PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP'

    # --force: munged would refuse a private temporary folder, which is all that tests need.
    if munged --force --socket="$folder/munge.socket" --key-file="$folder/key" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" --seed-file="$folder/seed" &&
        slurmctld -c && slurmd -c && within 30 node_is_idle; then
        return
    fi
    tail -n 5 "$folder"/*.log >&2 || true
    stop
    return 1
}

stop() {
    local daemon pid
    if [[ -s $folder/slurmctld.pid ]]; then
        scancel --partition=test || true
        within 30 queue_is_empty || true
    fi
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$folder/$daemon.pid" 2>/dev/null) || continue
        [[ $(ps -o comm= -p "$pid") == "$daemon" ]] || continue
        kill "$pid"
        within 10 has_ended "$pid" || kill -KILL "$pid"
    done
}

case $action in
start) start "${3:-}" ;;
stop) stop ;;
*) echo "local-cluster.sh: unknown action $action" >&2 && exit 2 ;;
esac
