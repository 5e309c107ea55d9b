# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# In the guest: helpers for the work of the network modules.

# Addresses that are reserved for documentation. They lead to a dummy device, which drops packets.
SUBNET=192.0.2
PEER=$SUBNET.2

# add_dummy NAME: make a device that $PEER's packets leave by.
add_dummy() {
	/sbin/ip link add "$1" up type dummy && /sbin/ip address add "$SUBNET.1/24" dev "$1"
}

# has_sent DEVICE PACKETS: at least that many.
has_sent() {
	[ "$(cat "/sys/class/net/$1/statistics/tx_packets")" -ge "$2" ]
}

# for_each FIRST LAST FORMAT: print a line for each number, which FORMAT may use once or twice.
for_each() {
	awk -v first="$1" -v last="$2" -v format="$3" \
		'BEGIN { for (i = first; i <= last; i++) print sprintf(format, i, i) }'
}

# operations VISITS: how many walks over $COUNT objects make a pass of about VISITS visits.
# The rest of an operation is reckoned as 256 visits, so that all counts take a similar time.
operations() {
	echo $(($1 / (COUNT + 256)))
}

# End the process that /load left behind to keep its sockets open.
close_held_sockets() {
	kill "$(cat /tmp/holder)"
}
