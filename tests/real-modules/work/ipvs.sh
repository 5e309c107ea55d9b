# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# Loopback flows are balanced over $SERVERS servers. For each, the scheduler looks at them all.
CACHES='ip_vs| kmalloc-[0-9]'
FLOWS=16384

prepare() {
	ipvsadm -A -f 1 -s wlc &&
		seq "$SERVERS" | awk '{ printf "-a -f 1 -g -r 127.1.%d.%d\n", $1 / 200, $1 % 200 + 1 }' |
		ipvsadm -R
}

work() {
	/load marked-flows $FLOWS && snapshot
}

finish() {
	[ "$(awk -v share=$((FLOWS / SERVERS)) '$1 == "->" && $6 == share' /proc/net/ip_vs |
		wc -l)" = "$SERVERS" ] && ipvsadm -C
}
