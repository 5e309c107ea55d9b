# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# Packets go through each of $COUNT classes in turn. None is over its rate.
PACKETS=8192

prepare() {
	add_dummy d0 && /sbin/tc qdisc add dev d0 root handle 1: htb &&
		for_each 1 "$COUNT" 'class add dev d0 parent 1: classid 1:%x htb rate 1gbit quantum 1514' |
		/sbin/tc -batch - &&
		for_each 1 "$COUNT" \
			'filter add dev d0 prio 1 protocol ip flower ip_proto udp dst_port %d classid 1:%x' |
		/sbin/tc -batch -
}

work() {
	/load udp "$PEER" 1 "$COUNT" $PACKETS && snapshot
}

finish() {
	has_sent d0 $((PASSES * PACKETS)) && /sbin/tc qdisc show dev d0 | grep 'direct_packets_stat 0 ' &&
		/sbin/ip link delete d0
}
