# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A block list in nftables: a set of COUNT addresses, and one of a tenth as many ranges.
#
#   cifslab compare --safe --no-misses --load pktgen nf_tables tools/examples/block-list.sh
COUNT=${COUNT:-200000}
work=$(mktemp -d)

# The packets come from 2 * COUNT addresses, from 100.64.0.0 on. The first set has the even ones,
# and the ranges cover ten in each twenty.
last=$((2 * COUNT - 1)) ranges=$((COUNT / 10))
awk -v count="$COUNT" -v ranges=$ranges -v work="$work" '
function address(n) { return sprintf("100.%d.%d.%d", 64 + n / 65536, n / 256 % 256, n % 256) }
BEGIN {
	print "table netdev example-list {"
	print "set addresses { type ipv4_addr; }"
	print "set ranges { type ipv4_addr; flags interval; elements = {"
	for (n = 0; n < ranges; n++)
		print address(20 * n + 1) "-" address(20 * n + 10) ","
	print "}; }"
	print "chain guard { type filter hook ingress device uplink priority 0; policy drop"
	print "ip saddr @addresses counter drop; ip saddr @ranges counter drop; }"
	print "}"
	# nft needs far more memory for an address than the kernel, so they come in batches.
	for (n = 0; n < count; close(batch)) {
		batch = work "/batch-" n
		print "add element netdev example-list addresses {" >batch
		for (end = n + 50000; n < count && n < end; n++)
			print address(2 * n) "," >batch
		print "}" >batch
	}
}' >"$work/table"

# The kernel's packet generator has the device receive one packet from each address.
ip link add uplink up type dummy
echo "add_device uplink" >/proc/net/pktgen/kpktgend_0
for setting in "xmit_mode netif_receive" "count $((2 * COUNT))" "dst 192.0.2.1" \
	"src_min 100.64.0.0" "src_max 100.$((64 + last / 65536)).$((last / 256 % 256)).$((last % 256))"; do
	echo "$setting" >/proc/net/pktgen/uplink
done

trace-start load
for file in "$work/table" "$work"/batch-*; do
	nft -f "$file"
done
trace-stop

trace-start packets
echo start >/proc/net/pktgen/pgctrl
trace-stop

# Each range has five odd addresses, which the first rule lets through.
nft list chain netdev example-list guard >"$work/counters"
grep "@addresses counter packets $COUNT " "$work/counters"
grep "@ranges counter packets $((5 * ranges)) " "$work/counters"

nft delete table netdev example-list
ip link delete uplink
rm -r "$work"
