# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A table of $FLOWS flows is searched 10000 times for a mark to flush, which none has.
CACHES=nf_conntrack
PARAMETERS="nf_conntrack.enable_hooks=1 nf_conntrack.hashsize=512"

prepare() {
	echo 3600 >/proc/sys/net/netfilter/nf_conntrack_udp_timeout && /load flows "${FLOWS:=256}"
}

work() {
	/load flush-marked 10000 && snapshot
}

finish() {
	[ "$(cat /proc/sys/net/netfilter/nf_conntrack_count)" = "$FLOWS" ]
}
