#!/bin/sh
# Runs a project through a single-node SLURM on loopback, runs it locally, and compares the two.
# Needs root, and Debian's slurm-wlm. Usage: profiles/slurm/try_locally.sh PROJECT_FOLDER
set -eu
here=$(cd "$(dirname "$0")" && pwd)
project=$(cd "${1:?name a project folder}" && pwd)
work=$(mktemp -d)
chmod 755 "$work"
daemons=
trap '[ -z "$daemons" ] || kill $daemons; wait' EXIT

mkdir -m 700 "$work/munge" "$work/state" "$work/spool"
mungekey --create --keyfile "$work/munge/key"
munged --foreground --key-file "$work/munge/key" --socket "$work/munge.socket" \
    --pid-file "$work/munge/pid" --seed-file "$work/munge/seed" 2>"$work/munged.log" &
daemons=$!

export SLURM_CONF="$work/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=bycatch
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ {print $2}')
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
END
# The executor clears SLURM's variables inside a job, so each command is told where the config is.
mkdir "$work/bin"
for name in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v "$name")" \
        >"$work/bin/$name"
    chmod +x "$work/bin/$name"
done
PATH="$work/bin:$PATH"

until [ -S "$work/munge.socket" ]; do kill -0 "$daemons"; sleep 1; done
slurmctld -D >"$work/slurmctld.log" 2>&1 &
daemons="$daemons $!"
slurmd -D -N localhost >"$work/slurmd.log" 2>&1 &
daemons="$daemons $!"
tries=0
until sinfo --noheader --format %T 2>/dev/null | grep -qx idle; do
    [ $((tries += 1)) -lt 30 ] || { echo "SLURM did not start. Its logs are in $work." >&2; exit 1; }
    sleep 1
done

for run in cluster local; do
    mkdir "$work/$run"
    tar -C "$project" --exclude=./results --exclude=./.snakemake --exclude=./.venv -c . |
        tar -C "$work/$run" -x
done
(cd "$work/cluster" && bycatch run --workflow-profile "$here" --cores "$(nproc)" \
    --slurm-status-command squeue --slurm-no-account)
(cd "$work/local" && bycatch run)
cmp "$work"/cluster/results/*/estimates.parquet "$work"/local/results/*/estimates.parquet
echo "estimates.parquet is the same, byte for byte. Both runs are in $work."
