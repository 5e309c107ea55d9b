# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The safe level's memory beside SLUB's, on 16 CPUs. The module is attached for one run of each pair.
# kernels: 6.12 [matrix] 6.1 sid hardened
# modules: tests/modules/server
# guest: --cpus 16 --memory 1500 --append "init_on_alloc=0 kfence.sample_interval=0" --timeout 900

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# taken_by MODULE FUNCTION: the KiB of slabs that are left after FUNCTION, in a new module.
taken_by() {
	local before

	module=$1
	load "$module" seed="$SEED"
	echo 1 | tee /sys/kernel/slab/*kmalloc-*/shrink >/dev/null 2>&1
	before=$(meminfo Slab)
	$2 >&2
	echo $(($(meminfo Slab) - before))
	rmmod "$module"
}

# compare TITLE FUNCTION PERCENT [BOUND]: at most that much of SLUB's memory. With a bound,
# PERCENT is a goal that some runs miss.
compare() {
	local slub ours

	slub=$(taken_by stock "$2")
	load cifslab
	ours=$(taken_by linked "$2")
	rmmod cifslab
	echo "# servers | $1 | $(((slub + 512) / 1024)) MiB | $(percent "$ours" "$slub")%"
	check_missed_goal "$1, in percent of $slub KiB" "$(percent "$ours" "$slub")" "$3" "${4:-$3}"
}

bursts() {
	run_in "$module" bursts 4000 5
	[ "$module" = stock ] || sleep 5
}

few_live() {
	run_in "$module" churn 256 4000 5
}

# generations SIZE...
generations() {
	local size kept=0

	for size; do
		run_in "$module" hold "$size" 16384
		kept=$(result_of "$module" thin_out "$kept" 16)
	done
}

growing_generations() {
	# shellcheck disable=SC2046
	generations $(seq 1032 88 2000)
}

shrinking_generations() {
	# shellcheck disable=SC2046
	generations $(seq 2000 -88 1032)
}

large_table() {
	run_in "$module" hold 1232 40000
}

refilled_table() {
	large_table
	run_in "$module" thin_out 0 2
	sleep 2
	run_in "$module" hold 1232 20000
}

# All of the class's caches get holes. A busy class would fill only those of its first cache.
sparse_table() {
	local kept=0

	large_table
	for _ in 1 2 3 4 5; do
		kept=$(result_of "$module" thin_out "$kept" 16)
		run_in "$module" hold 1232 $((40000 - kept))
	done
}

small_tables() {
	for size in 308 632 752 1232 2112; do
		run_in "$module" hold $size 1600
	done
}

compare "bursts of mixed sizes, five seconds later" bursts 200
compare "mixed sizes with 256 objects live" few_live 200
compare "twelve generations of growing sizes" growing_generations 150
compare "twelve generations of shrinking sizes" shrinking_generations 150
compare "100 objects of five sizes on each CPU" small_tables 105
compare "a large table" large_table 72
compare "a table that is halved and filled again" refilled_table 75 82
compare "a table that falls to a sixteenth and is filled again, five times" sparse_table 100
