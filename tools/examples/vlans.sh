# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A switch's trunk ports: a bridge whose ports are in COUNT VLANs together, 4000 on each. One VLAN
# is then added and deleted over and over, and each change lists the port's VLANs for netlink.
#
#   cifslab compare --safe --no-misses bridge tools/examples/vlans.sh
COUNT=${COUNT:-16000}
work=$(mktemp -d)

ip link add vlans-bridge type bridge vlan_filtering 1 vlan_default_pvid 0
awk -v count="$COUNT" -v work="$work" 'BEGIN {
	for (port = 0; 4000 * port < count; port++) {
		last = count - 4000 * port
		print "link add trunk" port, "master vlans-bridge type dummy" >(work "/ports")
		print "vlan add dev trunk" port, "vid 1-" (last < 4000 ? last : 4000) >(work "/vlans")
	}
	for (n = 0; n < 500; n++)
		print "vlan", (n % 2 ? "del" : "add"), "dev trunk" int(n / 2) % port, "vid 4094" \
			>(work "/changes")
}'
ip -batch "$work/ports"

trace-start add
bridge -batch "$work/vlans"
trace-stop

trace-start change
bridge -batch "$work/changes"
trace-stop

# The ports must be in all their VLANs, and in no other.
[ "$(bridge vlan show | grep -c '[0-9] *$')" = "$COUNT" ]

sed 's/add \([^ ]*\) .*/delete \1/' "$work/ports" | ip -batch -
ip link delete vlans-bridge
rm -r "$work"
