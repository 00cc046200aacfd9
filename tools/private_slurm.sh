#!/usr/bin/env bash
# Run a command beside a real one-node Slurm that nothing else can see or reach:
#   tools/private_slurm.sh snakemake --profile profiles/slurm ...
# Needs root, iproute2, and Debian's munge, slurmctld, slurmd and slurm-client.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    exec unshare --net --mount bash "$0" --inside "$@"
fi
shift

scratch=$(mktemp -d)
chmod 755 "$scratch"
daemons=()
stop() {
    scancel --user root 2>/dev/null || true
    ((${#daemons[@]})) && kill "${daemons[@]}" 2>/dev/null
    wait
    rm -rf "$scratch"
}
trap stop EXIT

ip link set lo up
ip address add 127.0.0.2/8 dev lo # name resolution wants an address besides 127.0.0.1

# Snakemake's plugin drops SLURM_CONF. The mount hides any real config, in here only.
mkdir "$scratch"/{etc,state,spool}
mount --bind "$scratch/etc" /etc/slurm
host=$(hostname -s)
cat >/etc/slurm/slurm.conf <<CONFIG
ClusterName=private
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONFIG

start() {
    "$@" >"$scratch/$1.log" 2>&1 &
    daemons+=($!)
}
await() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    echo "Slurm did not start:" >&2
    tail -n 20 "$scratch"/*.log >&2
    exit 1
}
is_idle() { [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]; }

(umask 077 && head -c 128 /dev/urandom >"$scratch/munge.key")
start munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed"
await test -S "$scratch/munge.socket"
start slurmctld -D
start slurmd -D
await is_idle

"$@"
