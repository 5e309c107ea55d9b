# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The instructions that the drop-in's calls take, counted by QEMU, against SLUB's.
# modules: tests/bench/size-classes tests/bench/hard-cases
# guest: --icount --append "slab_nomerge init_on_alloc=0 kfence.sample_interval=0"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# highest ROW [RANK]: print ROW's percentage at the size where it is highest, or with RANK 2 the next.
highest() {
	dmesg | grep -F "costs | $1 |" | sed 's/.* \([0-9]*\)%$/\1/' | sort -rn | sed -n "${2:-1}p"
}

# at_most PERCENT ROW [RANK]
at_most() {
	local percent

	percent=$(highest "$2" "${3:-1}")
	check "$2: $percent% of SLUB's instructions, at most $1%" test "$percent" -le "$1"
}

# at_most_or_just_above PERCENT ROW: in Debian 13's build SLUB takes four instructions fewer, so the
# same few instructions of the drop-in's come to one percent more. That is a known failure there.
at_most_or_just_above() {
	if uname -r | grep -q deb13; then
		check_missed_goal "$2: percent of SLUB's instructions" "$(highest "$2")" "$1" $(($1 + 1))
	else
		at_most "$@"
	fi
}

load cifslab
load calls costs_only=1
# Now and then one cache's pairs count two or three instructions more, at any size.
check_missed_goal "a cache, direct calls: percent of SLUB's instructions" \
	"$(highest "a cache, direct calls")" 35 37
at_most 35 "a cache, direct calls" 2
at_most 45 "a cache, drop-in"
at_most 60 "a cache in batches of 1000, drop-in"
at_most 60 "batches while only single pages are free, drop-in"
at_most 50 "1000 of 100,000 objects replaced, drop-in"
at_most_or_just_above 110 "\`kmalloc\` that stays SLUB's, \`dropin.mk\`"
at_most 115 "\`kmalloc\` that stays SLUB's, \`dropin-all.mk\`"
at_most_or_just_above 115 "a \`SLAB_ACCOUNT\` cache, drop-in"

load hard_cases seed="$SEED"
check_hard_case "instructions by which an interrupt is late while a table is freed and built" \
	interrupts
