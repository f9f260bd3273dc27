#!/usr/bin/env bash
# Runs a command beside a one-node SLURM, which it installs if need be, starts and stops.
# The daemons have no authentication and listen on loopback only: use a throwaway test machine.
set -euo pipefail

conf=/etc/slurm/slurm.conf # jobs do not inherit SLURM_CONF, so it has to be here
refuse() { echo "$1" >&2; exit 2; }
[ "$(id -u)" = 0 ] || refuse "Starting SLURM needs root."
[ ! -e "$conf" ] && [ ! -L "$conf" ] && [ -z "${SLURM_CONF:-}" ] ||
  refuse "This machine has a SLURM config already, which is left alone; use a throwaway machine."

if ! command -v slurmctld slurmd sbatch | wc -l | grep -qx 3; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client >/dev/null
fi

tmp=$(mktemp -d)
host=$(hostname -s)
mkdir -p "$tmp/state" "$tmp/spool" "$(dirname "$conf")"

stop() {
  timeout 10 scancel --user=root 2>/dev/null || true
  for file in "$tmp/d.pid" "$tmp/ctld.pid"; do
    [ -s "$file" ] || continue
    pid=$(cat "$file")
    kill "$pid" 2>/dev/null || continue
    for _ in $(seq 50); do kill -0 "$pid" 2>/dev/null || break; sleep 0.1; done
  done
  rm -rf "$conf" "$tmp"
}

set -o noclobber
cat >"$conf" <<CONF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$tmp/state
SlurmdSpoolDir=$tmp/spool
SlurmctldPidFile=$tmp/ctld.pid
SlurmdPidFile=$tmp/d.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
MpiDefault=none
MinJobAge=600
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=$(awk '/^MemTotal/ {print int($2 / 1100)}' /proc/meminfo) State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
trap stop EXIT

slurmctld -L "$tmp/ctld.log"
slurmd -L "$tmp/d.log"
for _ in $(seq 60); do
  if [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; then
    "$@"
    exit
  fi
  sleep 0.5
done
tail "$tmp"/*.log >&2
refuse "The SLURM node did not become ready."
