# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A workload for "cifslab compare cls_flower": each packet is tried against 512 port ranges.
ip link add sink type dummy
ip address add 192.0.2.1/24 dev sink
ip link set sink up
tc qdisc add dev sink clsact
for port in $(seq 1000 10 6110); do
	echo "filter add dev sink egress prio 1 protocol ip flower ip_proto udp dst_port $port-$((port + 5))"
done | tc -batch -

trace-start
bash -c 'dd if=/dev/zero bs=64 count=1000 >/dev/udp/192.0.2.2/9'
trace-stop
ip link delete sink
