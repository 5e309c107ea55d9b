# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A tunnel between two namespaces; one end also has 256 idle peers with 16 routes each.

# end NAME NUMBER OTHER_NAME OTHER_NUMBER
end() {
	/sbin/ip link add "$1" type wireguard &&
		wg set "$1" private-key "/tmp/$1" listen-port "500$2" peer "$(wg pubkey <"/tmp/$3")" \
			endpoint "127.0.0.1:500$4" allowed-ips "192.168.9.$4/32" &&
		/sbin/ip link set "$1" netns "$1" &&
		/sbin/ip -n "$1" address add "192.168.9.$2/24" dev "$1" &&
		/sbin/ip -n "$1" link set "$1" up
}

prepare() {
	mkdir -p /var/run /run
	umask 077
	wg genkey >/tmp/left && wg genkey >/tmp/right &&
		/sbin/ip netns add left && /sbin/ip netns add right &&
		end left 1 right 2 && end right 2 left 1
}

work() {
	/sbin/ip netns exec left wg addconf left /peers.conf &&
		/sbin/ip netns exec left ping -q -A -c 1000 192.168.9.2 | grep ' 0% packet loss' &&
		snapshot
}

finish() {
	[ "$(/sbin/ip netns exec left wg show left peers | wc -l)" = 257 ] &&
		/sbin/ip -n left link delete left && /sbin/ip -n right link delete right &&
		/sbin/ip netns delete left && /sbin/ip netns delete right
}
