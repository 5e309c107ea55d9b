# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The rules of kube-proxy's nftables mode for COUNT services with two endpoints each. A full sync
# writes them all in one transaction; a partial one moves the endpoints of ten services.
#
#   cifslab compare --safe --no-misses nf_tables tools/examples/kube-proxy.sh
COUNT=${COUNT:-4000}
work=$(mktemp -d)

# services FIRST PORT: the chains of the services from FIRST on, whose endpoints listen on PORT.
# Service N has the address 100.64.0.0 + N. Its endpoints are at N in 100.65.0.0 and 100.66.0.0.
services() {
	awk -v first="$1" -v port="$2" -v count="$COUNT" '
	function chain(name) { print "add chain", table, name; print "flush chain", table, name }
	function rule(name, text) { print "add rule", table, name, text }
	BEGIN {
		table = "ip example-proxy"
		for (n = first < 0 ? 0 : first; n < count; n++) {
			host = int(n / 256) "." n % 256
			service = "service-" n "/default/web/tcp/http"
			for (i = 0; i < 2; i++) {
				pod = "100." 65 + i "." host
				endpoint[i] = "endpoint-" n "/default/web/tcp/http__" pod "/" port
				chain(endpoint[i])
				rule(endpoint[i], "ip saddr " pod " jump mark-for-masquerade")
				rule(endpoint[i], "meta l4proto tcp dnat to " pod ":" port)
			}
			chain(service)
			rule(service, "ip daddr 100.64." host " tcp dport 80" \
				" ip saddr != 100.64.0.0/10 jump mark-for-masquerade")
			rule(service, "numgen random mod 2 vmap" \
				" { 0 : goto " endpoint[0] ", 1 : goto " endpoint[1] " }")
			print "add element", table, "cluster-ips { 100.64." host " }"
			print "add element", table, "service-ips",
				"{ 100.64." host " . tcp . 80 : goto " service " }"
		}
	}'
}

cat >"$work/full" <<'END'
table ip example-proxy {
	set cluster-ips { type ipv4_addr; }
	map service-ips { type ipv4_addr . inet_proto . inet_service : verdict; }
	chain mark-for-masquerade { mark set mark or 0x4000; }
	chain services { ip daddr . meta l4proto . th dport vmap @service-ips; }
	chain nat-prerouting { type nat hook prerouting priority -100; jump services; }
	chain nat-output { type nat hook output priority -100; jump services; }
	chain sent { type filter hook postrouting priority 0; oif pods tcp dport 8081 counter; }
}
END
services 0 8080 >>"$work/full"
services $((COUNT - 10)) 8081 >"$work/partial"
ip link add pods up type dummy
ip address add 100.127.0.1/10 dev pods

trace-start full-sync
nft -f "$work/full"
trace-stop

trace-start partial-sync
nft -f "$work/partial"
trace-stop

# A connection to the last service must go to one of its new endpoints. Nothing answers there.
busybox nc -w 1 "100.64.$(((COUNT - 1) / 256)).$(((COUNT - 1) % 256))" 80 || true
nft list chain ip example-proxy sent | grep 'counter packets [1-9]'

nft delete table ip example-proxy
ip link delete pods
rm -r "$work"
