#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: job.sh count|trace|time FOLDER slub|cifslab...
#
# The rounds of "cifslab compare": for each allocator named, load the modules in
# FOLDER (see stage.c), run the script, and print records (see records.c).
#   count   in a guest whose clock counts instructions
#   trace   in a guest of "cifslab trace", which provides trace-start and trace-stop
#   time    on the running kernel of a test machine, which is left as it was found
#
# In the modes count and time, this file is also run as trace-start and trace-stop.
debugfs=/sys/kernel/debug/cifslab

# Nanoseconds. A guest's idle time is left out, since it runs no instructions then.
clock() {
	awk -v mode="$JOB_MODE" '$1 == "now" { now = $3; if (mode == "time") exit }
		$1 ~ /_sleeptime$/ { idle += $NF == "nsecs" ? $(NF - 1) : 0 }
		END { printf "%.0f\n", now - idle }' /proc/timer_list
}

# print_memory before|after
print_memory() {
	awk -v when="$1" 'NR > 2 { printf "slub-%s %s %s %s %.0f\n", when, $1, $(NF - 12),
		$(NF - 14), $(NF - 10) * $(NF - 1) }' /proc/slabinfo
	[ ! -e $debugfs/stats ] ||
		awk -v when="$1" 'NR > 1 { print "cifslab-" when, $1, $2, $5, $8 }' $debugfs/stats
}

# print_used before|after: the KiB that are neither free, nor in files, nor in programs.
print_used() {
	# Let RCU and workers finish their frees. That costs a guest no time.
	[ "$JOB_MODE" = time ] || sleep 1
	echo 1 2>/dev/null >/proc/sys/vm/stat_refresh
	# The free pages on the CPUs' lists are not in MemFree.
	awk -v when="$1" '$1 == "MemTotal:" { used += $2 } $1 == "count:" { listed += $2 }
		$1 ~ /^(MemFree|Buffers|Cached|AnonPages):$/ { used -= $2 }
		$1 == "KernelPageSize:" { page = $2 }
		END { printf "used-%s %.0f\n", when, used - listed * page }' \
		/proc/self/smaps /proc/meminfo /proc/zoneinfo
}

# Print the KiB of the tables that cifslab has taken from vmalloc().
print_mapped() {
	awk '$3 ~ /^cifslab_large_table/ { sum += $2 } END { printf "mapped %.0f\n", sum / 1024 }' \
		/proc/vmallocinfo
}

open_window() {
	[ -s "$JOB_FOLDER/opened" ] || clock >"$JOB_FOLDER/opened"
}

close_window() {
	[ -s "$JOB_FOLDER/opened" ] || return 0
	echo $(($(clock) - $(cat "$JOB_FOLDER/opened"))) >>"$JOB_FOLDER/windows"
	: >"$JOB_FOLDER/opened"
	{ print_memory after; print_used after; print_mapped; } >"$JOB_FOLDER/memory"
}

case $1 in
start) open_window; exit ;;
stop) close_window; exit ;;
esac

# Print the end of the last command's output, and the programs that the shell did not find.
show_output() {
	tail -n 15 "$JOB_FOLDER/output" | tr -d '\000' | cut -c 1-200 | awk '{ print "say | " $0 }
		/: (command )?not found$/ { n = split($0, part, ": "); print "missing", part[n - 1] }'
}

# give_up MESSAGE
give_up() {
	show_output
	echo "say $1"
	exit 1
}

# The script is still running, and the time is up or the user has pressed Ctrl-C.
report_hang() {
	if [ -s "$JOB_FOLDER/output" ]; then
		echo "say the script has not ended; its output so far:"
		show_output
	else
		echo "say the script has not ended, and has printed nothing"
	fi
}

is_loaded() {
	grep -q "^$1 " /proc/modules
}

# insert NAME FILE [PARAMETERS]
insert() {
	# shellcheck disable=SC2086
	insmod "$2" $3 >"$JOB_FOLDER/output" 2>&1 && return
	dmesg | tail -n 3 >>"$JOB_FOLDER/output"
	give_up "the module $1 did not load"
}

# remove NAME: after the modules that use it.
remove() (
	for holder in "/sys/module/$1/holders/"*; do
		[ ! -e "$holder" ] || remove "${holder##*/}"
	done
	rmmod "$1" 2>/dev/null
)

# Load what is not loaded yet, and note it in $loaded, the last first.
load_modules() {
	while read -r name kind parameters; do
		if is_loaded "$name"; then
			[ "$kind" != moved ] || give_up "$name is loaded already; unload it first"
			continue
		fi
		file=$JOB_FOLDER/$side/$name.ko
		[ -e "$file" ] || file=$JOB_FOLDER/slub/$name.ko
		if [ "$kind" = needed ]; then
			# A soft dependency may not suit this CPU. A hard one is missed soon enough.
			insmod "$file" 2>/dev/null || continue
		else
			insert "$name" "$file" "$parameters"
		fi
		loaded="$name $loaded"
	done <"$JOB_FOLDER/modules"
}

# Unload $loaded, and fail if a converted module stays. Its last user may need a moment to go.
unload_modules() {
	for attempt in 1 2 3 4 5 6 7 8; do
		for name in $loaded; do
			remove "$name"
		done
		stuck=$(awk 'NR == FNR { if ($2 == "moved") moved[$1]; next } $1 in moved { print $1 }' \
			"$JOB_FOLDER/modules" /proc/modules)
		[ -n "$stuck" ] || break
		# A guest can lose whatever else the script loaded, and its devices with it.
		[ "$JOB_MODE" = time ] || loaded=$(awk '$1 != "cifslab" { print $1 }' /proc/modules)
		sleep "0.$attempt"
	done
	loaded=
	[ -z "$stuck" ]
}

# Print three sums over cifslab's caches: its own live objects, errors and stray kfree() calls.
cifslab_sums() {
	cat $debugfs/caches/*/stats 2>/dev/null | awk '{ sum[$1] += $2 } END {
		print sum["objects"] - sum["slub_objects"], sum["errors"] + 0, sum["stray_kfrees"] + 0 }'
}

# Set $objects, $errors and $strays to the growth of those sums in this round.
read_growth() {
	# shellcheck disable=SC2046,SC2086
	set -- $(cifslab_sums) $sums_before
	objects=$(($1 > $4 ? $1 - $4 : 0)) errors=$(($2 > $5 ? $2 - $5 : 0))
	strays=$(($3 > $6 ? $3 - $6 : 0))
}

check_safety() {
	read_growth
	echo "misuse $errors $strays"
	if ! unload_modules; then
		echo stayed
		return
	fi
	# kfree_rcu() may hold objects back for seconds.
	for attempt in $(seq 30); do
		read_growth
		[ "$objects" != 0 ] || break
		sleep 0.5
	done
	echo "left $objects"
}

# Print the faults that the kernel has logged since $log_mark. A flood may have pushed that out.
print_complaints() {
	dmesg | awk -v mark="$log_mark" 'index($0, mark) { found = "" }
		/cifslab: .*cache|WARNING:|BUG[ :]/ && !/SLUB serves it instead/ {
			sub(/^\[[^]]*\] */, "")
			found = found "complaint " $0 "\n"
		}
		END { printf "%s", found }'
}

# Busybox prefers its own tc and ip to any in $PATH, unless an alias says otherwise.
run_script() {
	grep -q '^[^#]*trace-start' "$JOB_FOLDER/script" || trace-start
	# shellcheck disable=SC2016
	sh -ec '. "$JOB_FOLDER/aliases"; . "$JOB_FOLDER/script"' script \
		</dev/null >"$JOB_FOLDER/output" 2>&1
	status=$?
	trace-stop
	[ $status = 0 ] && return
	print_complaints
	give_up "the script ended with status $status on $side"
}

# The first window is empty. Its time is what trace-start and trace-stop add to each of the others.
measure() {
	: >"$JOB_FOLDER/windows"
	trace-start && trace-stop
	run_script
	[ "$(wc -l <"$JOB_FOLDER/windows")" -gt 1 ] || give_up "the script never ran trace-start"
	cat "$JOB_FOLDER/memory"
	awk 'NR == 1 { empty = $1; next } { sum += $1 - empty }
		END { printf "busy %.0f\n", (sum > 1 ? sum : 1) }' "$JOB_FOLDER/windows"
}

# Each round gets a fresh cifslab, whose memory is all its own, unless other modules use it.
load_cifslab() {
	if [ "$JOB_MODE" != time ]; then
		insert cifslab "$JOB_FOLDER/cifslab.ko" "$(cat "$JOB_FOLDER/geometry")"
	elif [ -z "$had_cifslab" ]; then
		modprobe cifslab >"$JOB_FOLDER/output" 2>&1 ||
			give_up "cifslab does not load; is it installed for this kernel?"
	fi
	[ -e $debugfs/stats ] ||
		give_up "$debugfs is missing; run 'mount -t debugfs none /sys/kernel/debug'"
}

unload_cifslab() {
	[ -n "$had_cifslab" ] || rmmod cifslab 2>/dev/null
}

run_round() {
	echo "round $side"
	log_mark="cifslab compare: round $$.$round."
	echo "$log_mark" >/dev/kmsg
	print_memory before
	[ "$JOB_MODE" = trace ] || print_used before
	[ "$side" = slub ] || load_cifslab
	sums_before=$(cifslab_sums)
	load_modules
	echo begun
	if [ "$JOB_MODE" = trace ]; then
		run_script
		return
	fi
	measure
	if [ "$side" = cifslab ]; then
		check_safety
	elif [ "$JOB_MODE" = time ]; then
		unload_modules
	fi
	print_complaints
	[ "$JOB_MODE" = time ] || return 0
	[ -z "$stuck" ] || give_up "$stuck does not unload; the script must undo what it sets up"
	unload_cifslab || :
}

# guest.py types a line on the console when it is about to stop the guest.
furnish_guest() {
	cp /aliases "$JOB_FOLDER"
	mkdir -p /run /var
	ln -s /run /var/run
	{ read -r _ </dev/console && report_hang && echo && sleep 1 && poweroff -f; } &
	ip link set lo up
	cd /work || exit
}

# Leave the machine as it was found, however this script ends.
guard_machine() {
	! is_loaded cifslab || had_cifslab=1
	trap '[ -z "$loaded" ] || unload_modules; unload_cifslab' EXIT
	trap 'report_hang; exit 130' INT TERM
}

provide_window_commands() {
	mkdir "$JOB_FOLDER/bin"
	for word in start stop; do
		# shellcheck disable=SC2016
		printf '#!/bin/sh\nexec sh "$JOB_SCRIPT" %s\n' $word >"$JOB_FOLDER/bin/trace-$word"
		chmod +x "$JOB_FOLDER/bin/trace-$word"
	done
	PATH=$JOB_FOLDER/bin:$PATH
}

export JOB_SCRIPT="$0" JOB_MODE="$1" JOB_FOLDER="$2" PATH="$PATH:/usr/sbin:/sbin"
shift 2
loaded='' stuck='' had_cifslab='' round=0
touch "$JOB_FOLDER/aliases" "$JOB_FOLDER/output"
if [ "$JOB_MODE" = time ]; then guard_machine; else furnish_guest; fi
[ "$JOB_MODE" = trace ] || provide_window_commands
for side; do
	round=$((round + 1))
	[ "$JOB_MODE" != time ] || echo "cifslab: turn $round of $#: $side" >&2
	run_round
done
