# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# $COUNT classes have packets waiting and are over their upper limit. For each packet of the one
# class that may send, the scheduler looks at them all.
PACKETS=$(operations 3000000)

prepare() {
	add_dummy d0 && /sbin/tc qdisc add dev d0 root handle 1: hfsc default 1 &&
		/sbin/tc class add dev d0 parent 1: classid 1:1 hfsc ls m2 1kbit &&
		for_each 2 $((COUNT + 1)) \
			'class add dev d0 parent 1: classid 1:%x hfsc ls m2 1kbit ul m2 1kbit' |
		/sbin/tc -batch - && /load backlog "$PEER" "$COUNT"
}

work() {
	/load udp "$PEER" 9 1 "$PACKETS" && snapshot
}

finish() {
	has_sent d0 $((PASSES * PACKETS)) &&
		[ "$(/sbin/tc -s qdisc show dev d0 | awk '$1 == "backlog" { print $3 + 0 }')" -ge "$COUNT" ] &&
		/sbin/ip link delete d0
}
