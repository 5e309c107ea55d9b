# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# Loopback flows are balanced over $COUNT servers. For each flow, the scheduler looks at them all.
FLOWS=$((COUNT > 512 ? 1024 : 4096))

prepare() {
	ipvsadm -A -f 1 -s wlc &&
		seq "$COUNT" | awk '{ printf "-a -f 1 -g -r 127.1.%d.%d\n", $1 / 200, $1 % 200 + 1 }' |
		ipvsadm -R
}

work() {
	/load marked-flows $FLOWS && snapshot
}

# Every server must have its share of the flows, rounded either way.
finish() {
	awk -v flows=$((PASSES * FLOWS)) -v servers="$COUNT" '
		$1 == "->" && $6 ~ /^[0-9]/ && ($6 - flows / servers) * ($6 - flows / servers) < 1 {
			fair++
			total += $6
		}
		END { exit fair != servers || total != flows }' /proc/net/ip_vs && ipvsadm -C
}
