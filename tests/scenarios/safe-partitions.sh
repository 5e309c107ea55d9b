# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# With CONFIG_RANDOM_KMALLOC_CACHES objects move, and each stays in the partition of its call site.
# kernels: [matrix] hardened
# modules: tests/modules/safe

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# partitions PREFIX: those whose cache of that prefix has gained 32 objects of the 2 KiB bucket,
# or more, since /tmp/before was copied.
partitions() {
	sed 's/^kmalloc-2k /kmalloc-rnd-00-2k /; s/^cifslab-kmalloc-2048/cifslab-kmalloc-rnd-00-2048/' \
		/tmp/before /proc/slabinfo | awk -v prefix="^$1" '/^slabinfo/ { file++ }
			file == 1 { before[$1] = $2 }
			file == 2 && $1 ~ prefix && $2 - before[$1] >= 32 { print $1 }' |
		sed 's/.*rnd-\(..\).*/\1/' | sort -u | xargs
}

load keeper
load cifslab modules=unchanged
for module in safe unchanged; do
	load $module
	cp /proc/slabinfo /tmp/before
	check "$module: objects from six call sites move" run_in $module move_from_several_sites
	# A call site's first objects show in which partition the kernel has it.
	ours=$(partitions "cifslab-kmalloc-rnd-..-2048-[0-9]*:$module:")
	check_equal "... to the partitions that the kernel chose" "$ours" \
		"$(partitions 'kmalloc-rnd-..-2k')"
	check "... which are several" test "$(echo "$ours" | wc -w)" -gt 1
	for name in every_form_moves copies_are_whole special_requests_stay; do
		check "... and $name" run_in $module $name
	done
	rmmod $module
	echo 1 | tee /sys/kernel/slab/*kmalloc*/shrink >/dev/null
done
