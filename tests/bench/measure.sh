#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: measure.sh [REGEX] >results.csv
#
# Run the cases whose name matches in this kernel, which has cifslab_bench.ko
# loaded. Needs root. Progress goes to stderr, in lines that begin with "#".
#
# For a guest: $CASES is a file that stands in for the module's list, $CLOCK is
# what a nanosecond means there, and $MACHINE names the hardware.
set -eu

BENCH=/sys/kernel/debug/cifslab_bench
FORMAT=1

die() {
	echo "error: $*" >&2
	exit 1
}

[ -r $BENCH/list ] || die "cannot read $BENCH/list: be root, and load cifslab_bench.ko"

# Print the CPU's model and its first two levels of data cache.
describe_cpu() {
	caches=
	for index in /sys/devices/system/cpu/cpu0/cache/index*; do
		if grep -qs '[12]' "$index/level" && ! grep -q Instruction "$index/type"; then
			caches="${caches:+$caches, }L$(cat "$index/level") $(sed 's/K/ KiB/' "$index/size")"
		fi
	done
	model=$(sed -n 's/^model name[^:]*: //p' /proc/cpuinfo | head -n 1)
	echo "${model:-$(uname -m)}${caches:+ ($caches)}"
}

machine=${MACHINE:-$(describe_cpu)}
# The module's fields never need quotes; these two might.
quote() {
	printf '"%s"' "$(printf %s "$1" | sed 's/"/""/g')"
}
origin="$FORMAT,$(quote "$(uname -r)"),$(quote "$machine")"
cpus=$(grep -c '^cpu[0-9]' /proc/stat)
matched=0 failed=0

echo "format,kernel,machine,$(head -n 1 $BENCH/results)"
while read -r suite benchmark _ size count threads _; do
	name=$suite/$benchmark/${size}x$count
	[ "$threads" = 1 ] || name=$name/${threads}cpus
	if [ "$suite" = suite ] || ! echo "$name" | grep -qE -e "${1:-.}"; then
		continue
	fi
	matched=$((matched + 1))
	if [ "$threads" -gt "$cpus" ]; then
		echo "# $name is left out: too few CPUs" >&2
		continue
	fi

	echo "# $name" >&2
	if echo "$benchmark size=$size count=$count threads=$threads" >$BENCH/run; then
		sed -e 1d -e "s/,ns,/,${CLOCK:-ns},/" $BENCH/results |
			ORIGIN=$origin awk '{ print ENVIRON["ORIGIN"] "," $0 }'
	else
		echo "error: $name failed: $(dmesg | grep 'cifslab' | tail -n 1)" >&2
		failed=1
	fi
done <"${CASES:-$BENCH/list}"

[ $matched -gt 0 ] || die "'${1:-}' matches no case in $BENCH/list"
exit $failed
