# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# 30000 loopback flows are made, looked up and flushed.
SAFE_MOVES_NOTHING=1
PARAMETERS="nf_conntrack.enable_hooks=1 nf_conntrack.hashsize=65536"

has_flows() {
	[ "$(cat /proc/sys/net/netfilter/nf_conntrack_count)" = "$1" ]
}

prepare() {
	echo 3600 >/proc/sys/net/netfilter/nf_conntrack_udp_timeout
}

work() {
	/load flows 30000 && has_flows 30000 && /load flows 30000 && has_flows 30000 &&
		snapshot && /load flush && has_flows 0
}
