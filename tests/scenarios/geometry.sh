# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A cache page larger than a memory page, and geometry by parameter.
# modules: tests/modules/scripted
# guest: --cpu qemu64
# shellcheck source=tests/lib/guest.sh
. /guest.sh

# spreads LEAST_SETS PARAMETER...
spreads() {
	local least="$1"
	shift
	load_with_client "$@"
	cp $DEBUGFS/geometry /tmp/geometry
	client create cache 1024 0
	client alloc 2000 0
	check "sets is exact with '$*'" sets_agree cache
	check "... and at least $least are used" \
		test "$(awk '{ print $5; exit }' $DEBUGFS/caches/cache/histogram)" -ge "$least"
	unload
}

spreads 400
check_match "the CPU has 512 sets" "$(cat /tmp/geometry)" '^L1 64 512 2 32768 cpuid$'
check_match "... which is admitted" "$(cat /tmp/geometry)" 'larger than a memory page'
spreads 96 sets=96
check_match "96 sets are admitted" "$(cat /tmp/geometry)" 'not a power of two'
spreads 128 line=16 sets=128 ways=4
check_match "parameters are named as the source" "$(cat /tmp/geometry)" '^L1 16 128 4 2048 parameter$'
load_with_client sets=1
client create cache 1024 0
client alloc 1000 0
check "sets is exact with one set" sets_agree cache
check_equal "... and no memory goes to spacers" "$(stat_of cache spacer_bytes)" 0
unload
