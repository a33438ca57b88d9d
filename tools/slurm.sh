#!/usr/bin/env bash
# Start or stop a private one-node SLURM on 127.0.0.1, to test the cluster profile. Run it as root.
# It needs Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail

# Job steps lose SLURM_CONF, so the configuration has to be at the default path.
conf=/etc/slurm/slurm.conf
state=/run/fringecast-slurm
mark="# Written by fringecast's tools/slurm.sh, and removed by its stop command."

start() {
    if [ -e "$conf" ] || [ -L "$conf" ]; then
        echo "$conf exists, and is never overwritten. If this script left it, run: $0 stop" >&2
        exit 1
    fi
    mkdir -p "$(dirname "$conf")" "$state"/{controller,node}
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    local host
    host=$(hostname -s)
    cat >"$conf" <<CONF
$mark
ClusterName=fringecast
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
        --pid-file="$state/munged.pid" --log-file="$state/munged.log" --seed-file="$state/munged.seed"
    slurmctld
    slurmd
    for _ in $(seq 60); do
        [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && return
        sleep 0.5
    done
    tail "$state"/*.log >&2
    echo "SLURM did not come up." >&2
    stop
    exit 1
}

stop() {
    [ "$(head -n 1 "$conf" 2>/dev/null)" = "$mark" ] || return 0
    timeout 5 scancel --partition=test 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        local pid
        pid=$(cat "$state/$daemon.pid" 2>/dev/null) || continue
        for _ in $(seq 50); do
            # The name guards against a stale file whose number another process now has.
            [ "$(cat "/proc/$pid/comm" 2>/dev/null)" = "$daemon" ] && kill "$pid" 2>/dev/null || break
            sleep 0.2
        done
    done
    rm -rf "$conf" "$state"
}

case "${1:-}" in
start | stop) "$1" ;;
*)
    echo "usage: $0 start|stop" >&2
    exit 2
    ;;
esac
