# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Geometry and waste on arm64.
# kernels: [arm64] arm64-4k arm64-64k
# modules: tests/modules/scripted
# guest: --cpu cortex-a53
# shellcheck source=tests/lib/guest.sh
. /guest.sh

controlled=128
[ "$KERNEL" = arm64-64k ] || controlled=64

sets_used() {
	awk -v sets=$controlled 'NR > 1 && $2 && !seen[$1 % sets]++ { used++ } END { print used }' \
		"$DEBUGFS/caches/$1/sets"
}

load_with_client
check_match "L1 comes from the CPU" "$(cat $DEBUGFS/geometry)" '^L1 64 128 4 8192 ccsidr$'
for size in 64 192 1024 4096; do
	client create "size$size" $size 0 hwcache
	client alloc $((4194304 / size)) 0
	check "sets is exact for $size bytes" sets_agree "size$size"
	check_equal "... and all that a page controls are used" "$(sets_used "size$size")" $controlled
	echo "# $size bytes: $(($(stat_of "size$size" bytes) * 100 / 4194304))% of the objects"
	check "... at no more than 112%" test "$(stat_of "size$size" bytes)" -le 4697620
done
unload
