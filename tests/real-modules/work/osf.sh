# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A firewall rule compares TCP SYNs with $COUNT fingerprints of operating systems. None matches.
PACKETS=$(operations 4000000)

prepare() {
	# nft loads this file when a rule first needs it.
	mkdir -p /etc/nftables/osf &&
		for_each 1 "$COUNT" '%d:64:1:60:M*,S,T,N,W0:System:%d::made up' >/etc/nftables/osf/pf.os &&
		nft 'add table ip guard
			add chain ip guard input { type filter hook input priority 0; }
			add rule ip guard input osf name "unknown" counter drop'
}

work() {
	/load syn "$PACKETS" && snapshot
}

finish() {
	nft list ruleset | grep "counter packets $((PASSES * PACKETS)) " && nft flush ruleset
}
