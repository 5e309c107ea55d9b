# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# In the guest: one round of the client's work for each word of $ALLOCATORS.
# /work.sh defines prepare, work and finish; only work is timed. It calls
# "snapshot" when most objects are live, and ends in an error if it goes wrong.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# Nanoseconds, less those known to be idle: under -icount, instructions.
clock() {
	awk '$1 == "now" { now = $3 } $1 ~ /_sleeptime$/ { idle += $NF == "nsecs" ? $(NF - 1) : 0 }
		END { printf "%.0f\n", now - idle }' /proc/timer_list
}

snapshot() {
	local paused name
	paused=$(clock)
	if [ -z "$brief" ]; then
		sed "s/^/slab $allocator /" /proc/slabinfo | grep -E "$CACHES"
		[ "$allocator" = slub ] || tail -n +2 $DEBUGFS/stats | while read -r name rest; do
			echo "cache $name $rest" "$(awk 'NR > 1 { print $2 }' "$DEBUGFS/caches/$name/sets" | xargs)"
		done
	fi
	start=$((start + $(clock) - paused))
}

# step TITLE COMMAND...: nothing else is worth doing if this fails.
step() {
	local title="$1"
	shift
	if "$@" >/tmp/output 2>&1; then
		grep -E '^(slab|cache) ' /tmp/output
		echo "ok - $allocator: $title"
	else
		{ cat /tmp/output; dmesg | tail -n 5; } | sed 's/^/# /'
		echo "not ok - $allocator: $title"
		exit 1
	fi
}

load_client() {
	local name parameters

	[ "$allocator" = slub ] || insmod /cifslab.ko || return
	for name in $MODULES; do
		parameters=$(echo "${PARAMETERS:-}" | tr ' ' '\n' | sed -n "s/^$name\.//p")
		# shellcheck disable=SC2086
		insmod "/$allocator/$name.ko" $parameters || return
	done
}

timed_work() {
	start=$(clock)
	work || return
	busy=$(($(clock) - start))
}

is_served() {
	awk 'NR > 1 { print } $10 == "cifslab" && $6 > 0 { used++ } NR > 1 && $9 > 0 { errors++ }
		END { exit !used || errors }' $DEBUGFS/stats
}

unload_client() {
	local name tries

	for name in $(echo "$MODULES" | tr ' ' '\n' | tac); do
		# The last user may still be on its way out.
		for tries in $(seq 50) none; do
			rmmod "$name" && break
			sleep 0.1
		done
		[ "$tries" != none ] || return
	done
	[ "$allocator" = slub ] && return
	# The size classes stay, but empty.
	! awk 'NR > 1 && ($1 !~ /^kmalloc-/ || $5)' $DEBUGFS/stats | grep . &&
		rmmod cifslab && ! dmesg | grep 'cifslab: .*cache'
}

prepare() { :; }
finish() { :; }
# shellcheck source=/dev/null
. /work.sh

for name in $BASE_MODULES; do
	parameters=
	[ "$name" != brd ] || parameters="rd_nr=2 rd_size=262144"
	# shellcheck disable=SC2086
	load "base/$name" $parameters
done
ip link set lo up

seen=
for allocator in $ALLOCATORS; do
	brief=$(echo "$seen" | grep -w "$allocator")
	seen="$seen $allocator"
	step "loads" load_client
	step "gets ready" prepare
	step "does its work" timed_work
	echo "busy $allocator $busy"
	[ "$allocator" = slub ] || step "cifslab served it, and saw no misuse" is_served
	step "passes the checks that follow" finish
	step "unloads with no object left" unload_client
done
