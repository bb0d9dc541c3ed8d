#!/usr/bin/env bash
# run.sh [slurm] [torchrun] [nested] [network]: runs ./cleave under real launchers and
# across network namespaces, and requires the bytes of a run on one host. It needs root.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
top=$(cd "$here/../../.." && pwd)
torchrun=${TORCHRUN:-torchrun}

fail() {
	echo "launchers: $*" >&2
	exit 1
}

# Slurm and torchrun listen on every interface, so they get a network that has only loopback.
if [ "${1:-}" != --isolated ]; then
	[ "$(id -u)" = 0 ] || fail "namespaces and Slurm's daemons need root"
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
	(cd "$top" && "${GO:-go}" build -o "$scratch/delay" "$here")
	cd "$scratch"
	unshare --net --uts "$here/run.sh" --isolated "$@"
	exit
fi
shift
[ $# -gt 0 ] || set -- slurm torchrun nested network
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm resolves with AI_ADDRCONFIG, for which 127.0.0.1 does not count
PATH=$top:$PATH

daemons=() namespaces=()
clean_up() {
	[ ${#daemons[@]} = 0 ] || kill "${daemons[@]}" 2>/dev/null || true
	wait
	for name in "${namespaces[@]}"; do ip netns delete "$name"; done
}
trap clean_up EXIT

# start LOG COMMAND...
start() {
	"${@:2}" >"$1" 2>&1 &
	daemons+=($!)
}

# await WHAT COMMAND...
await() {
	local deadline=$((SECONDS + 60))
	while [ $SECONDS -lt $deadline ]; do
		if "${@:2}" >/dev/null 2>&1; then return; fi
		sleep 0.2
	done
	tail -n 5 ./*.log >&2
	fail "$1 did not come up"
}

need() {
	for program; do command -v "$program" >/dev/null || fail "$program is not installed"; done
}

# compare WHAT RANKS checks the folder out, and removes it.
compare() {
	local pieces=(out/rank-*.tsv)
	[ ${#pieces[@]} = "$2" ] || fail "$1: ${#pieces[@]} pieces, not $2"
	cat "${pieces[@]}" | cmp - alone.tsv || fail "$1: the result is not that of one host"
	cleave evaluate out --graph graph.txt --imbalance 1.1 --quiet >/dev/null
	rm -r out
	echo "ok: $1, $2 ranks"
}

# The manual's script asks for eight nodes, so this machine plays them all. Their names are their addresses.
start_slurm() {
	[ ! -e slurm.conf ] || return 0
	need munged mungekey slurmctld slurmd sbatch srun
	mkdir state
	mungekey --keyfile munge.key
	start munge.log munged --foreground --force --socket "$PWD/munge.socket" --key-file "$PWD/munge.key" \
		--pid-file "$PWD/munge.pid" --seed-file "$PWD/munge.seed"
	await munged test -S munge.socket
	cat >slurm.conf <<-CONF
		ClusterName=cleave
		SlurmctldHost=localhost(127.0.0.1)
		SlurmUser=root
		AuthInfo=socket=$PWD/munge.socket
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MailProg=/bin/true
		StateSaveLocation=$PWD/state
		SlurmctldPidFile=$PWD/slurmctld.pid
		SlurmdPidFile=$PWD/%n.pid
		SlurmdSpoolDir=$PWD/spool-%n
		SlurmdParameters=config_overrides
		NodeName=127.0.0.[1-8] Port=[17001-17008] CPUs=1 RealMemory=1024
		PartitionName=all Nodes=ALL Default=YES
	CONF
	export SLURM_CONF=$PWD/slurm.conf
	start slurmctld.log slurmctld -D
	for node in 127.0.0.{1..8}; do start "$node.log" slurmd -D -N "$node"; done
	await Slurm eight_nodes_idle
}

eight_nodes_idle() { [ "$(sinfo --noheader --format='%D %t')" = "8 idle" ]; }

check_slurm() {
	start_slurm
	awk '/^#!\/bin\/bash/ { inside = 1 } /^```/ { inside = 0 } inside' "$top/docs/hosts.md" >job.sh
	sbatch --quiet --wait --time=5 --output=job.log job.sh || fail "the manual's script failed: $(cat job.log)"
	compare "the manual's script under $(sbatch --version)" 8
}

check_torchrun() {
	need "$torchrun"
	OMP_NUM_THREADS=1 "$torchrun" --master-addr 127.0.0.1 --nproc-per-node 3 --no-python "${job[@]}" --coordinator 127.0.0.1:7070 >/dev/null
	compare torchrun 3
}

# Here Slurm's and PMI's ranks count the agents, and only torchrun's count the workers.
check_nested() {
	need "$torchrun"
	start_slurm
	# shellcheck disable=SC2016 # each task expands its own SLURM_PROCID
	OMP_NUM_THREADS=1 srun --quiet --mpi=pmi2 --nodes=2 --time=5 \
		bash -c 'exec "$0" --node-rank "$SLURM_PROCID" "$@"' "$torchrun" --nnodes 2 --master-addr 127.0.0.1 --nproc-per-node 2 \
		--no-python "${job[@]}" --coordinator 127.0.0.1:7070 >/dev/null
	compare "srun --mpi=pmi2 torchrun" 4
}

# across COORDINATOR... runs a rank in each namespace, with that coordinator.
across() {
	local rank=0 ranks=()
	for coordinator; do
		ip netns exec "${namespaces[rank]}" "${job[@]}" --coordinator "$coordinator" --secret-file job.key \
			--rank $rank --ranks $# --json >"summary$rank" &
		ranks+=($!)
		rank=$((rank + 1))
	done
	for rank in "${ranks[@]}"; do wait "$rank"; done
}

figure() { sed -E "s/.*\"$1\":([0-9.]+).*/\1/" summary0; }

check_network() {
	ip link add name switch up type bridge
	for i in 1 2 3; do
		ip netns add "cleave-$$-$i"
		namespaces+=("cleave-$$-$i")
		ip link add name "port$i" up master switch type veth peer name eth0 netns "cleave-$$-$i"
		ip -netns "cleave-$$-$i" address add "192.0.2.$i/24" dev eth0
		ip -netns "cleave-$$-$i" link set eth0 up
		ip -netns "cleave-$$-$i" link set lo up
	done
	(umask 077 && head -c 32 /dev/urandom >job.key)
	local first=192.0.2.1:7070
	across $first $first $first
	compare "network namespaces" 3
	start delay.log ip netns exec "${namespaces[1]}" ./delay $first
	await "the delaying link" test -s delay.log
	across $first "$(cat delay.log)"
	awk "BEGIN { exit !($(figure total) >= $(figure exchanges) / 1000) }" || fail "the exchanges did not pass the delaying link"
	compare "network namespaces with 1 ms of delay, $(figure exchanges) exchanges in $(figure total) s" 2
}

cleave generate rmat --scale 14 --edge-factor 8 --quiet -o graph.txt
cleave partition graph.txt -k 256 --quiet -o alone.tsv >/dev/null
job=(cleave partition graph.txt -k 256 --threads 1 --join-timeout 2m --quiet -o out)

for check; do
	case $check in
	slurm | torchrun | nested | network) "check_$check" ;;
	*) fail "there is no check '$check'; name slurm, torchrun, nested or network" ;;
	esac
done
