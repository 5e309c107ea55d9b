# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A table of $COUNT flows is searched for a mark to flush, which none has.
SAFE_MOVES_NOTHING=1
PARAMETERS="nf_conntrack.enable_hooks=1 nf_conntrack.hashsize=$((2 * COUNT))"

prepare() {
	echo 3600 >/proc/sys/net/netfilter/nf_conntrack_udp_timeout && /load flows "$COUNT"
}

work() {
	/load search "$(operations 500000)" && snapshot
}

finish() {
	[ "$(cat /proc/sys/net/netfilter/nf_conntrack_count)" = "$COUNT" ]
}
