# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What scenarios share. A scenario begins with ". /guest.sh".

# shellcheck source=tests/lib/check.sh
. /check.sh

DEBUGFS=/sys/kernel/debug/cifslab

# load MODULE [PARAMETER...]: nothing else can be tested if this fails.
load() {
	local module="$1"
	shift
	insmod "/$module.ko" "$@" && return
	dmesg | tail -n 5
	echo "not ok - insmod $module $*"
	exit 1
}

# stat_of CACHE KEY
stat_of() {
	awk -v key="$2" '$1 == key { print $2 }' "$DEBUGFS/caches/$1/stats"
}

# meminfo KEY: in KiB, with the per-CPU parts added in.
meminfo() {
	cat /proc/sys/vm/stat_refresh 2>/dev/null
	awk -v key="$1:" '$1 == key { print $2 }' /proc/meminfo
}

# The kernel's messages since the last call.
new_messages() {
	dmesg -c
}

# client COMMAND WORD...: a command of tests/modules/scripted.
client() {
	printf '%s\n' "$*" 2>/dev/null >/sys/kernel/debug/client/run
}

# check_client TITLE COMMAND WORD...: the same as a test case, with the figures that it logs.
check_client() {
	local title="$1"
	shift
	dmesg -c >/dev/null
	check "$title" client "$@"
	dmesg | sed -n 's/.*client: /# /p'
}

# The check for idle memory is off unless asked for: it would change the counts at random times.
# shellcheck disable=SC2120
load_with_client() {
	load cifslab idle_ms=0 "$@"
	# shellcheck disable=SC2046
	load client $(awk '$1 == "L1" { print "line=" $2, "sets=" $3 }' $DEBUGFS/geometry)
}

unload() {
	rmmod client && rmmod cifslab
}

# sets_agree CACHE: with the client's own count, in every row.
sets_agree() {
	cut -d ' ' -f 1-3 "$DEBUGFS/caches/$1/sets" >/tmp/sets &&
		diff /tmp/sets /sys/kernel/debug/client/sets
}

# check_hard_case TITLE NAME: a case of tests/bench/hard-cases, with the figures that it logs.
check_hard_case() {
	dmesg -c >/dev/null
	check "$1" sh -c "echo $2 2>/dev/null >/sys/module/hard_cases/parameters/run"
	dmesg | sed -n 's/.*hard cases: /# /p'
	! dmesg | grep -q '(known failure)' || skip "$1: the goal" "known failure"
}

# fault CASE SIZE: a case of tests/modules/faults. What it logs is left in $logged.
fault() {
	local status=0

	new_messages >/dev/null
	echo "$1 $2" 2>/dev/null >/sys/module/faults/parameters/run || status=1
	logged=$(new_messages)
	[ $status = 0 ] || echo "$logged" | sed -n 's/.*faults: /# /p'
	return $status
}

# run_in MODULE CASE [NUMBER...]: a case of a module that uses tests/lib/cases.h.
run_in() {
	local module="$1"
	shift
	echo "$*" 2>/dev/null >"/sys/module/$module/parameters/run" && return
	dmesg -c | grep 'test: line' | head -n 5 | sed 's/^/# /'
	return 1
}

# result_of MODULE CASE [NUMBER...]
result_of() {
	run_in "$@" >&2 && cat "/sys/module/$1/parameters/result"
}

# attach_to NAME[,NAME...]
attach_to() {
	echo "$1" >/sys/module/cifslab/parameters/modules
}

# percent PART WHOLE, rounded
percent() {
	echo $(((200 * $1 / $2 + 1) / 2))
}
