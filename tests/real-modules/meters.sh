# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: get it ready, and read its time, its memory, and whether cifslab is at work.

CGROUP=/cgroup/work

# Accounted objects are charged only for a task below the root of the memory cgroups.
enter_cgroup() {
	mkdir /cgroup && mount -t cgroup2 none /cgroup && echo +memory >/cgroup/cgroup.subtree_control &&
		mkdir $CGROUP && echo $$ >$CGROUP/cgroup.procs
}

# Move all of the work to the next CPU ten times a second, from outside its cgroup.
spread_over_cpus() {
	local cpus cpu=0

	cpus=$(nproc)
	echo +cpuset >/cgroup/cgroup.subtree_control && echo 0 >/cgroup/cgroup.procs || return
	while echo $((cpu % cpus)) >$CGROUP/cpuset.cpus; do
		cpu=$((cpu + 1))
		usleep 100000
	done
}

# Wait for the guests that this one takes turns with. turns.c looks for this line.
meet() {
	[ -n "${TURNS:-}" ] || return 0
	if [ "${variant:?}" = slub-slowed ]; then
		echo "turns: meet slowly"
	else
		echo "turns: meet"
	fi >"/dev/${guest_port:?}"
}

prepare_guest() {
	enter_cgroup || return
	[ "$(nproc)" = 1 ] || spread_over_cpus &
	# A new device would otherwise send IPv6 packets of its own.
	echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
	ip link set lo up
}

# Have an example send more packets than it does by itself, since no simulator slows these down.
send_more_packets() {
	export PACKETS_EACH=$((100000 / COUNT + 1))
}

# The host gives User-Mode Linux each page at its first use, which would slow the first round down.
touch_memory() {
	dd if=/dev/zero of=/tmp/filler bs=1M 2>/dev/null \
		count="$(awk '$1 == "MemFree:" { print int($2 / 1024) - 64 }' /proc/meminfo)"
	rm /tmp/filler
}

# Print the nanoseconds since boot, less those known to be idle: under -icount, instructions.
clock() {
	awk '$1 == "now" { now = $3 } $1 ~ /_sleeptime$/ { idle += $NF == "nsecs" ? $(NF - 1) : 0 }
		END { printf "%.0f\n", now - idle }' /proc/timer_list
}

# weigh MOMENT [SECONDS]: print the KiB that are neither free nor hold files. The pages on the
# CPUs' lists are free too. The wait is for what is freed late.
weigh() {
	sleep "${2:-1}"
	awk -v moment="$1" '$1 == "MemTotal:" { used += $2 }
		$1 == "MemFree:" || $1 == "Cached:" { used -= $2 }
		$1 == "count:" { used -= 4 * $2 }
		END { print "memory", moment, used }' /proc/meminfo /proc/zoneinfo
}

# Some cache of cifslab's must have objects or slabs, and none may have counted an error.
is_serving() {
	awk 'NR > 1 && $5 + $6 > 0 { used++ } NR > 1 && $9 > 0 { errors++ }
		END { exit !used || errors }' /sys/kernel/debug/cifslab/stats
}

# The safe level makes no cache for a module that would not gain. It must still have it as a client.
is_watching() {
	case ${variant:?} in
	safe* | attached | all-in-order) ;;
	*)	return 1 ;;
	esac
	grep -qsv '^off$' /sys/module/cifslab/clients/*/state &&
		awk 'NR > 1 && $9 > 0 { exit 1 }' /sys/kernel/debug/cifslab/stats
}

# The same as is_serving, after the objects have gone: a cache gets its row at its first use.
has_served() {
	awk 'NR > 1 && $9 > 0 { errors++ } END { exit NR < 2 || errors }' /sys/kernel/debug/cifslab/stats
}

# The survey runs until its command has read a line.
start_survey() {
	mkfifo /tmp/began /tmp/end
	cifslab survey --json -- sh -c 'echo >/tmp/began; read -r _ </tmp/end' >/tmp/survey 2>/dev/null &
	survey=$!
	read -r _ </tmp/began
}

end_survey() {
	echo >/tmp/end
	wait "$survey"
	echo "predicted $(tr -d ' \n' </tmp/survey)"
}

# open_window NAME and close_window stand for trace-start and trace-stop in an example's script.
# With $WEIGH, they also take the memory before the first window and after the script's last.
open_window() {
	window=$1 windows=$((windows + 1))
	[ -z "${SURVEY:-}" ] || [ $windows != 1 ] || start_survey
	[ -z "${WEIGH:-}" ] || [ $windows != 1 ] || weigh ready
	meet
	# Reading the clock takes a process, whose time is taken off the window's.
	opened=$(clock)
	opened=$((2 * $(clock) - opened))
}

close_window() {
	echo "window $window $(($(clock) - opened))"
	[ "$window" != packets ] ||
		cat /proc/net/pktgen/* |
		awk '$1 == "pkts-sofar:" { sent += $2 } END { print "packets", sent }'
	[ "$windows" = "$(grep -c '^trace-start' /example.sh)" ] || return 0
	# kfree_rcu() takes up to five seconds.
	[ -z "${WEIGH:-}" ] || weigh full 6
	[ -z "${SURVEY:-}" ] || end_survey
	[ ! -d /sys/module/cifslab ] || ! { is_serving || is_watching; } || touch /tmp/served
}
