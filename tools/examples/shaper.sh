# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# An ISP's shaper, as LibreQoS builds it: each of COUNT subscribers has an HTB class with a CAKE
# queue in both directions. Give the guest 2 MiB for each subscriber.
#
#   cifslab compare --safe --tables --load pktgen sch_htb sch_cake tools/examples/shaper.sh
COUNT=${COUNT:-50}
PACKETS_EACH=${PACKETS_EACH:-20}
work=$(mktemp -d)

# Subscriber N has the address 100.64.0.0 + N and the class 1:16 + N. One "flow" filter maps the
# first to the second in one step, as LibreQoS's eBPF program does.
for device in isp-down isp-up; do
	ip link add $device up type dummy
	awk -v dev="dev $device" -v count="$COUNT" 'BEGIN {
		print "qdisc add", dev, "root handle 1: htb"
		print "class add", dev, "parent 1: classid 1:1 htb rate 40gbit quantum 1514"
		print "filter add", dev, "parent 1: protocol ip handle 1",
			"flow map key dst and 0xffff baseclass 1:10"
		for (n = 0; n < count; n++) {
			class = sprintf("1:%x", 16 + n)
			print "class add", dev, "parent 1:1 classid", class,
				"htb rate 500mbit ceil 1gbit prio 3 quantum 1514"
			print "qdisc add", dev, "parent", class, "cake diffserv4"
		}
	}' >>"$work/queues"

	# The kernel's packet generator sends to each subscriber in turn.
	echo "add_device $device" >/proc/net/pktgen/kpktgend_0
	for setting in "xmit_mode queue_xmit" "count $((COUNT * PACKETS_EACH))" "dst_min 100.64.0.0" \
		"dst_max 100.64.$(((COUNT - 1) / 256)).$(((COUNT - 1) % 256))"; do
		echo "$setting" >/proc/net/pktgen/$device
	done
done

trace-start build
tc -batch "$work/queues"
trace-stop

trace-start packets
echo start >/proc/net/pktgen/pgctrl
trace-stop

# Every queue must have passed its subscriber's packets, and no others.
for device in isp-down isp-up; do
	tc -s qdisc show dev $device | grep -A 1 '^qdisc cake' >"$work/stats"
	[ "$(grep -c " $PACKETS_EACH pkt (dropped 0," "$work/stats")" = "$COUNT" ]
	ip link delete $device
done
rm -r "$work"
