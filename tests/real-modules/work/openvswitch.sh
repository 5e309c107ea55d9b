# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# Packets that match no flow are looked up under each of a datapath's $COUNT masks.
PACKETS=$(operations 1000000)

prepare() {
	/load ovs-create dp0 "$COUNT" && /sbin/ip link set dp0 arp off up &&
		/sbin/ip address add "$SUBNET.1/24" dev dp0
}

work() {
	/load udp "$PEER" 9 1 "$PACKETS" && snapshot
}

finish() {
	/load ovs-remove dp0 "$COUNT" $((PASSES * PACKETS))
}
