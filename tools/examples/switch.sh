# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A virtual switch's offload rules, as Open vSwitch writes them: a flower filter for each of COUNT
# connections, which redirects it to another port. The switch dumps them all to read their counters.
#
#   cifslab compare --safe --no-misses cls_flower tools/examples/switch.sh
COUNT=${COUNT:-10000}
work=$(mktemp -d)

ip link add switch-in up type dummy
ip link add switch-out up type dummy
tc qdisc add dev switch-in ingress
awk -v count="$COUNT" 'BEGIN {
	for (n = 1; n <= count; n++)
		printf "filter add dev switch-in ingress prio 2 protocol ip handle %d flower skip_hw" \
			" dst_mac 02:00:00:00:00:01 ip_proto tcp src_ip 100.%d.%d.%d dst_ip 192.0.2.1" \
			" dst_port 443 action mirred egress redirect dev switch-out no_percpu\n",
			n, 64 + n / 65536, n / 256 % 256, n % 256
}' >"$work/filters"
# tc keeps some memory for each line of a batch.
awk -v work="$work" '{ print >(work "/batch-" 1000 + int((NR - 1) / 10000)) }' "$work/filters"

trace-start insert
for batch in "$work"/batch-*; do
	tc -batch "$batch"
done
trace-stop

trace-start dump
tc -s filter show dev switch-in ingress >"$work/dump"
trace-stop

# The dump must have every connection's address, in the order of the handles.
grep -o 'src_ip [0-9.]*' "$work/filters" >"$work/expected"
grep -F src_ip "$work/dump" | cut -c 3- | cmp - "$work/expected"

ip link delete switch-in
ip link delete switch-out
rm -r "$work"
