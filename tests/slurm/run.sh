#!/usr/bin/env bash
# Runs the demo, with its scan, through a real one-node SLURM and compares its tables with a local run.
#
# Needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The daemons live in private
# network, mount and process namespaces: they listen on a loopback of their own, never see the machine's
# SLURM configuration, and end when this script does.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)

if [ "${1:-}" != "--inside" ]; then
  for tool in slurmctld slurmd sbatch munged unshare ip; do
    command -v "$tool" >/dev/null || {
      echo "$tool is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
      exit 2
    }
  done
  [ "$(id -u)" = 0 ] || { echo "Run this as root: it creates namespaces." >&2; exit 2; }
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  chmod 755 "$work"
  # The plugin slows every local start, so it gets an environment of its own on top of the project's.
  "$root/.venv/bin/python" -m venv --without-pip "$work/venv"
  packages='import sysconfig; print(sysconfig.get_path("purelib"))'
  echo "import site; site.addsitedir('$("$root/.venv/bin/python" -c "$packages")')" \
    >"$("$work/venv/bin/python" -c "$packages")/project.pth"
  "$work/venv/bin/python" -m pip install --quiet snakemake-executor-plugin-slurm
  unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" --inside "$work"
  exit
fi

work=$2
ip link set lo up
# Name look-ups fail unless there is a second address.
ip address add 127.0.0.2/8 dev lo
hostname localhost

mkdir -p "$work"/{state,spool,munge,cluster,local}
# The plugin clears SLURM_CONF, so the file must be at the default location.
mount -t tmpfs tmpfs /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=ctsls
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge/socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

(umask 077 && head -c 1024 /dev/urandom >"$work/munge/key")
munged --force --key-file "$work/munge/key" --socket "$work/munge/socket" --pid-file "$work/munged.pid" \
  --log-file "$work/munged.log" --seed-file "$work/munge/seed"
trap 'kill $(cat "$work"/*.pid) 2>/dev/null || true' EXIT
slurmctld
slurmd
timeout 60 bash -c 'until [ "$(sinfo --noheader --format %T)" = idle ]; do sleep 1; done'

snakemake=("$work/venv/bin/python" -m snakemake --snakefile "$root/Snakefile")
timeout -k 10 1200 "${snakemake[@]}" --directory "$work/cluster" --profile "$root/config/slurm" \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
jobs=$(squeue --noheader --states COMPLETED | wc -l)
[ "$jobs" -gt 0 ] || { echo "No job went through SLURM." >&2; exit 1; }
chunks=$(find "$work/cluster/results/sbp_phenome/participant_data/chunks" -maxdepth 1 -name '*.json' | wc -l)
[ "$chunks" -gt 1 ] || { echo "The scan was not spread over jobs." >&2; exit 1; }
"${snakemake[@]}" --directory "$work/local" --cores "$(nproc)" --quiet

cmp "$work"/{local,cluster}/results/sbp_phenome/scan.tsv
tables=0
while read -r table; do
  cmp "$work/local/$table" "$work/cluster/$table"
  tables=$((tables + 1))
done < <(cd "$work/local" && find results -name '*.tsv' -o -name '*.parquet' -o -name first_stage.json)
[ "$tables" -gt 0 ] || { echo "The local run wrote no tables." >&2; exit 1; }
echo "SLURM completed $jobs jobs, $chunks of them chunks of the scan, and all $tables tables equal the local run's byte for byte."
