# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# "cifslab trace" inside the guest.
set -e
agent=/sys/kernel/debug/cifslab_trace

insmod /trace/cifslab_trace.ko
# Each read gives whole lines, so each write does too.
dd if=/proc/kallsyms of=$agent/symbols bs=4096 2>/dev/null

# Only now, with most code patching done: under QEMU another CPU may run a stale breakpoint.
for online in /sys/devices/system/cpu/cpu[1-9]*/online; do
	[ ! -e "$online" ] || echo 1 >"$online"
done

# shellcheck disable=SC2016
printf '#!/bin/sh\necho "${1:-window}" >%s\n' $agent/start >/bin/trace-start
printf '#!/bin/sh\necho >%s\n' $agent/stop >/bin/trace-stop
chmod +x /bin/trace-start /bin/trace-stop

cd /work
[ -f /trace/script ] || [ -n "$MANUAL" ] || echo load >$agent/start
while IFS= read -r module && read -r parameters; do
	# shellcheck disable=SC2086
	insmod "./$module" $parameters && continue
	dmesg | tail -n 3
	echo "error: $module did not load; is it built for Linux $(uname -r)?"
	exit 1
done </trace/modules

if [ -f /trace/script ]; then
	[ -n "$MANUAL" ] || echo script >$agent/start
	sh /trace/script
fi
echo >$agent/finish
