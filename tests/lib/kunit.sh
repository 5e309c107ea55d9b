# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Runs one KUnit suite. Its results go to the console, for kunit.py.
set -e

# Allocations fail for a task that asks for it, with fail_pages() or fail_nth.
if cd /sys/kernel/debug/fail_page_alloc 2>/dev/null; then
	echo Y >task-filter
	echo N | tee ignore-gfp-wait ignore-gfp-highmem ../failslab/ignore-gfp-wait >/dev/null
	echo 0 | tee verbose ../failslab/verbose >/dev/null
	echo "${FAIL_ORDER:-0}" >min-order
	echo -1 >./times
	echo 100 >probability
	cd /
fi

# The check for idle memory would change the counts at random times.
# shellcheck disable=SC2086
insmod cifslab.ko idle_ms=0 ${PARAMETERS:-}
echo "cifslab-test: KUnit begins" >/dev/kmsg
insmod suite.ko seed="$SEED"
rmmod "$(awk 'NR == 1 { print $1 }' /proc/modules)"
rmmod cifslab
