# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# Packets pass $COUNT filters for ranges of ports, and match none. The filters are accounted.
PACKETS=$(operations 4000000)

prepare() {
	add_dummy d0 && /sbin/tc qdisc add dev d0 clsact &&
		seq 1000 2 $((998 + 2 * COUNT)) | awk '{ print "filter add dev d0 egress prio 1 protocol ip",
			"flower ip_proto udp dst_port " $1 "-" $1 + 1, "action drop" }' | /sbin/tc -batch -
}

work() {
	/load udp "$PEER" 9 1 "$PACKETS" && snapshot
}

finish() {
	# The cgroup must have paid for the filters, and the last one must drop its packets.
	[ "$(awk '$1 == "slab" { print $2 }' "$CGROUP/memory.stat")" -gt $((COUNT * 1024)) ] &&
		cp /sys/class/net/d0/statistics/tx_packets /tmp/sent &&
		/load udp "$PEER" $((999 + 2 * COUNT)) 1 1 && has_sent d0 $((PASSES * PACKETS)) &&
		cmp /tmp/sent /sys/class/net/d0/statistics/tx_packets && /sbin/ip link delete d0
}
