#!/usr/bin/env bash
# Runs a command beside a real one-node Slurm, and exits with the command's status:
#
#   tests/slurm/cluster.sh pytest -m slurm
#
# The cluster has a network and mounts of its own, so it reaches nothing and changes nothing on the machine.
# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail

if [ $# -eq 0 ]; then
    echo "usage: $0 COMMAND [ARGUMENT...]" >&2
    exit 2
fi
if [ "$1" != --inside ]; then
    exec unshare --net --mount --propagation private bash "$0" --inside "$@"
fi
shift
if [ "$(readlink /proc/self/ns/mnt)" = "$(readlink "/proc/$PPID/ns/mnt")" ]; then
    echo "--inside is for this script's own use" >&2
    exit 2
fi

PATH=$PATH:/usr/sbin:/sbin
state=$(mktemp -d)
host=$(hostname -s)
daemons=()

stop() {
    if [ ${#daemons[@]} -eq 3 ]; then
        timeout 10 scancel --user root 2>/dev/null || true
    fi
    if [ ${#daemons[@]} -gt 0 ]; then
        kill "${daemons[@]}" 2>/dev/null || true
        wait "${daemons[@]}" || true
    fi
    umount /etc/slurm 2>/dev/null || true
    rm -rf "$state"
}
trap stop EXIT
trap 'exit 130' INT TERM

wait_until() {
    for _ in $(seq 120); do
        "$@" 2>/dev/null && return
        sleep 0.5
    done
    echo "The cluster did not start." >&2
    tail -n 20 "$state"/*.log >&2
    exit 1
}

node_is_idle() {
    [ "$(sinfo --noheader --format %t)" = idle ]
}

# Slurm resolves no address at all unless the machine has one besides 127.0.0.1.
ip link set lo up
ip address add 127.0.0.2/8 dev lo

# Snakemake's plugin drops SLURM_CONF, so the file must be in Slurm's default place.
chmod 755 "$state"
mkdir "$state"/{etc,controller,node}
mount --bind "$state/etc" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=loopback
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
# With no accounting, squeue is the only record of a finished job.
MinJobAge=43200
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=32000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
wait_until test -S "$state/munge.socket"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N "$host" >"$state/slurmd.log" 2>&1 &
daemons+=($!)
wait_until node_is_idle

"$@"
