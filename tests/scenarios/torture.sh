# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Random work from all contexts, while the machine changes underneath. It lasts
# a minute, or under "make torture" a number of operations.
# kernels: debug [torture] debug 6.12 [rt] 6.12-rt debug-rt
# modules: tests/modules/torture
# guest: --cpus 4 --append "kmemleak=off init_on_alloc=0" --timeout 14400
# guest: --qemu "-object memory-backend-ram,id=a,size=512M -numa node,cpus=0-1,memdev=a"
# guest: --qemu "-object memory-backend-ram,id=b,size=512M -numa node,cpus=2-3,memdev=b"
# guest: --qemu "-smp sockets=2"
# shellcheck source=tests/lib/guest.sh
. /guest.sh

faults=/sys/kernel/debug/fail_page_alloc

case $GROUP-$KERNEL in
torture-debug)	seconds=0 goal=100000000 ;;
torture-*)	seconds=0 goal=1000000000 ;;
*)		seconds=60 goal=1 ;;
esac

now() {
	cut -d . -f 1 /proc/uptime
}

# Only the workers' own page allocations fail.
fail_pages() {
	[ -d $faults ] || return 0
	echo N >$faults/ignore-gfp-wait
	echo 0 | tee $faults/verbose $faults/min-order >/dev/null
	echo -1 >$faults/times
	echo Y >$faults/task-filter
	grep -l '^torture/' /proc/[0-9]*/comm 2>/dev/null | while read -r comm; do
		echo 1 >"${comm%comm}make-it-fail"
	done
	echo "$1" >$faults/probability
}

disturb() {
	local online=/sys/devices/system/cpu/cpu$((1 + $1 % 3))/online

	echo 0 >$online
	cat $DEBUGFS/stats $DEBUGFS/caches/*/sets $DEBUGFS/caches/*/stats >/dev/null 2>&1
	echo 1 >$online
	echo 2 >/proc/sys/vm/drop_caches
	sleep "$pause"
}

pause=$((goal > 1 ? 3 : 0))
echo 4 >/proc/sys/vm/drop_caches
load cifslab idle_ms=50
load torture seed="$SEED"
fail_pages 40

end=$(($(now) + seconds)) rounds=0 total=0
while [ "$total" -lt $goal ] || [ "$(now)" -lt $end ]; do
	disturb $((rounds += 1))
	read -r total task softirq hardirq refusals </sys/module/torture/parameters/progress
	[ $((rounds % 20)) != 0 ] || echo "torture: $total operations" >/dev/kmsg
done
fail_pages 0
rmmod torture

echo "# seed $SEED: $total operations (task $task, softirq $softirq, hardirq $hardirq)," \
	"$refusals refusals, $rounds CPUs unplugged, $(now) s"
check "tasks and softirqs took part" test $((task && softirq)) = 1
[ "${KERNEL%-rt}" != "$KERNEL" ] || check "hardirqs took part" test "$hardirq" -gt 0
[ ! -d $faults ] || check "allocations failed for lack of pages" test "$refusals" -gt 0
check_equal "every object and page came back" "$(dmesg | grep 'cifslab: cache')" ""
check_equal "no cache is left" "$(ls $DEBUGFS/caches)" ""
rmmod cifslab
