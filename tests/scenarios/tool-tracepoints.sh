# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The tracepoints, as ftrace shows them.
# modules: tests/modules/example

# shellcheck source=tests/lib/guest.sh
. /guest.sh

tracing=/sys/kernel/tracing
mount -t tracefs tracefs $tracing
load cifslab
echo 1 >$tracing/events/cifslab/enable
load example size=200 count=100
rmmod example
for event in alloc free; do
	check_equal "each $event is an event" \
		"$(grep -c "cifslab_$event: name=example object=.* size=200$" $tracing/trace)" 100
done
