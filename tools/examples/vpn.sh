# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A VPN concentrator with at least COUNT WireGuard peers, each with a session. A session needs a
# device at its far end, so the peers are those of a full mesh: 101 devices make 10,100.
#
#   cifslab compare --safe --no-misses --load pktgen wireguard tools/examples/vpn.sh
COUNT=${COUNT:-1000}
PACKETS_EACH=${PACKETS_EACH:-20}
work=$(mktemp -d)

devices=2
while [ $((devices * (devices - 1))) -lt "$COUNT" ]; do
	devices=$((devices + 1))
done
peers=$((devices * (devices - 1)))

seq 0 $((devices - 1)) | sed 's/.*/link add vpn& up type wireguard/' | ip -batch -
for n in $(seq 0 $((devices - 1))); do
	echo 0 >"/proc/sys/net/ipv4/conf/vpn$n/forwarding"
	wg genkey | wg set "vpn$n" private-key /proc/self/fd/0 listen-port $((20000 + n))
done

# Flow N goes from 100.65.0.0 + N to 100.64.0.0 + N, through one device to one other. Only one end
# of each tunnel is told where the other is, so that their handshakes cannot cross.
wg show all public-key | awk -v devices=$devices -v work="$work" '
function flow(from, to) {
	n = from * (devices - 1) + to - (to > from)
	return int(n / 256) "." n % 256
}
{ key[$1] = $2 }
END {
	for (i = 0; i < devices; i++) {
		file = work "/" i ".conf"
		for (j = 0; j < devices; j++) {
			if (i == j)
				continue
			printf "[Peer]\nPublicKey = %s\nAllowedIPs = 100.64.%s/32, 100.65.%s/32\n",
				key["vpn" j], flow(i, j), flow(j, i) >file
			if (i < j)
				print "Endpoint = 127.0.0.1:" 20000 + j >file
			print "route add 100.64." flow(i, j), "dev vpn" i
		}
		close(file)
	}
}' | ip -batch -

# The kernel's packet generator has one more device receive each flow's packets in turn. It runs
# only while WireGuard has nothing to do, so that no queue overflows.
ip link add vpn-lan address 02:00:00:00:00:01 up type dummy
ip route add 100.65.0.0/16 dev vpn-lan
echo 1 >/proc/sys/net/ipv4/conf/vpn-lan/forwarding
chrt --idle --pid 0 "$(pidof kpktgend_0)"
echo "add_device vpn-lan" >/proc/net/pktgen/kpktgend_0
last=$(((peers - 1) / 256)).$(((peers - 1) % 256))
for setting in "xmit_mode netif_receive" "flag !SHARED" "dst_mac 02:00:00:00:00:01" \
	"count $peers" "dst_min 100.64.0.0" "dst_max 100.64.$last" \
	"src_min 100.65.0.0" "src_max 100.65.$last"; do
	echo "$setting" >/proc/net/pktgen/vpn-lan
done

# all_received BYTES: wait until every peer has, since WireGuard may lag behind the generator.
all_received() {
	for _ in 1 2 3 4 5 6 7 8; do
		wg show all transfer | awk -v least="$1" '$1 ~ /^vpn/ && $3 < least' >"$work/behind"
		[ -s "$work/behind" ] || return 0
		sleep 1
	done
	head "$work/behind"
	false
}

trace-start connect
for n in $(seq 0 $((devices - 1))); do
	wg addconf "vpn$n" "$work/$n.conf"
done
echo start >/proc/net/pktgen/pgctrl
# A handshake's message has 92 bytes or more.
all_received 92
trace-stop

echo "count $((peers * PACKETS_EACH))" >/proc/net/pktgen/vpn-lan
trace-start packets
echo start >/proc/net/pktgen/pgctrl
trace-stop

# Every peer must be there, and have received all its packets, of 80 bytes each.
[ "$(wg show all peers | grep -c ^vpn)" = $peers ]
all_received $((92 + 80 * PACKETS_EACH))

seq 0 $((devices - 1)) | sed 's/.*/link delete vpn&/' | ip -batch -
ip link delete vpn-lan
rm -r "$work"
