# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Geometry and waste on arm64.
# kernels: [arm64] arm64-4k arm64-64k
# modules: tests/modules/scripted
# guest: --cpu cortex-a53 --append "mem=512M memhp_default_state=online_kernel"
# guest: --expect "WARNING:.* cifslab_report"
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
# RAM begins at 1 GiB here. A memory block is 512 MiB with 64 KiB pages, which leaves no hole.
if [ "$KERNEL" = arm64-64k ]; then
	check_client "objects in hot-added memory are freed" hot_add 0x60000000 0x20000000
else
	check_client "objects in hot-added memory are freed" hot_add 0x70000000 0x8000000
	check_client "an address in a hole is safe" hole 0x68000000
fi
unload
