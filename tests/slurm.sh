#!/usr/bin/env bash
# Runs a campaign on a one-node Slurm of its own, on loopback, and compares it with a local run.
# It needs Debian's slurmctld, slurmd, slurm-client and munge, and changes nothing outside a scratch folder.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:/usr/sbin
for program in slurmctld slurmd srun munged; do
    command -v $program >/dev/null || { echo "error: $program is missing; install slurm-wlm and munge" >&2; exit 1; }
done
scratch=$(mktemp -d)
chmod 755 "$scratch"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$scratch"' EXIT
unset MAKEFLAGS

(umask 077 && head -c 128 /dev/urandom >"$scratch/munge.key")
munged --foreground --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
    --pid-file="$scratch/munge.pid" --seed-file="$scratch/munge.seed" 2>"$scratch/munge.log" &
export SLURM_CONF=$scratch/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=ddmorph
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/jobs
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES
CONF
sleep 1
slurmctld -D 2>"$scratch/slurmctld.log" &
slurmd -D -N localhost 2>"$scratch/slurmd.log" &
for _ in $(seq 30); do sinfo --noheader 2>/dev/null | grep -q ' idle ' && break; sleep 1; done
sinfo | grep ' idle ' || { tail "$scratch"/*.log >&2; exit 1; }

cat >"$scratch/plan.toml" <<PLAN
case = "$PWD/pipelines/notched-bar.toml"
members = { a = {}, b = { mesh.notch.area_ratio = 0.7 }, c = { fix.2.ux = 1.5 } }
PLAN
campaign() { timeout 120 make --silent --old-file=tools campaign CAMPAIGN="$scratch/plan.toml" OUT="$scratch/$1" CACHE="$scratch/$1-cache" "${@:2}"; }
campaign local
campaign cluster -j3 LAUNCHER='srun --ntasks=1 --cpus-per-task=1'
cmp "$scratch"/{local,cluster}/merged/dataset.parquet
sleep 1
test "$(grep -c JobState=COMPLETED "$scratch/jobs")" = 3
echo "three Slurm jobs gave the local dataset"
