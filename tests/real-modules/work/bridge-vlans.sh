# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A bridge's port is in $COUNT VLANs. One more is added and deleted; each change makes the bridge
# describe all the port's VLANs to netlink's listeners.

prepare() {
	/sbin/ip link add br0 type bridge vlan_filtering 1 &&
		/sbin/ip link add d0 master br0 type dummy && /sbin/bridge vlan add dev d0 vid "2-$COUNT"
}

work() {
	/load vlan d0 4094 "$(operations 500000)" && snapshot
}

finish() {
	/sbin/bridge -compressvlans vlan show dev d0 | grep -w "2-$COUNT" &&
		/sbin/ip link delete d0 && /sbin/ip link delete br0
}
