#!/usr/bin/env bash
# Runs a quench that cracks across two hosts which share only files and a TCP link, and compares it
# with a run on one host. The hosts are network, IPC and mount namespaces of this machine, so it needs
# root and Open MPI. THERMOSL names the program, if it is not the one in build/.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

# Open MPI calls this script in place of ssh, with a host and a command line.
if [[ ${1:-} == thermosl-* ]]; then
  # shellcheck disable=SC2016  # the inner shell expands these
  exec ip netns exec "$1" unshare --uts --ipc --mount bash -c \
    'hostname "$0" && mount -t tmpfs none /dev/shm && eval "$*"' "$@"
fi

# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
# shellcheck source=scripts/mpi.sh
source "$root/scripts/mpi.sh"
install_packages iproute2

hosts=("thermosl-a$$" "thermosl-b$$")
results=$root/results/two_hosts
run=("${THERMOSL:-$root/build/thermosl}" -options_file "$root/config/quenched_slab.opts"
  -dm_plex_box_upper "1.48,1.48" -dm_plex_box_faces "8,8" -ts_max_time 0.002)
trap 'for host in "${hosts[@]}"; do ip netns delete "$host"; done' EXIT
for host in "${hosts[@]}"; do ip netns add "$host"; done
ip link add link0 netns "${hosts[0]}" type veth peer name link0 netns "${hosts[1]}"
for i in 0 1; do
  ip -n "${hosts[i]}" address add "10.77.0.$((i + 1))/24" dev link0
  ip -n "${hosts[i]}" link set link0 up
  ip -n "${hosts[i]}" link set lo up
done

# Open MPI parts the name of its agent at spaces, so it gets a bare one.
PATH=$root/jobs:$PATH
export OMPI_MCA_plm_rsh_agent=two_hosts.sh OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp \
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none \
  OMPI_MCA_if_base_do_not_resolve=1
two_hosts.sh "${hosts[0]}" "$(printf '%q ' mpirun -n 2 --host "${hosts[0]},${hosts[1]}" \
  "${run[@]}" -output "$results/apart")" | tail -n 1
sent=$(ip netns exec "${hosts[1]}" cat /sys/class/net/link0/statistics/tx_bytes)
OMPI_MCA_btl=self,vader mpirun -n 2 --oversubscribe "${run[@]}" -output "$results/together" | tail -n 1

echo "The second host sent $sent bytes."
cmp "$results/apart/history.csv" "$results/together/history.csv"
echo "The two histories are the same."
