# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A bridge copies broadcasts to its $COUNT ports.
PACKETS=$((100000 / COUNT))

prepare() {
	/sbin/ip link add br0 up type bridge mcast_snooping 0 &&
		/sbin/ip address add "$SUBNET.1/24" dev br0 &&
		for_each 1 "$COUNT" 'link add d%d group 1 master br0 up type dummy' | /sbin/ip -batch -
}

work() {
	/load udp "$SUBNET.255" 1 1 $PACKETS && snapshot
}

finish() {
	has_sent d1 $((PASSES * PACKETS)) && has_sent "d$COUNT" $((PASSES * PACKETS)) &&
		/sbin/ip link delete br0 && /sbin/ip link delete group 1
}
