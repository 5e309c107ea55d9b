# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# One socket sends to $COUNT / 2 loopback peers in turn. Each peer makes two associations.
# SCTP's own control socket counts as a user of the module.
UNLOAD_OPTIONS=-f

has_only_own_users() {
	[ "$(cat /sys/module/sctp/refcnt)" = "$own_users" ]
}

prepare() {
	own_users=$(cat /sys/module/sctp/refcnt)
	echo none >/proc/sys/net/sctp/cookie_hmac_alg
}

work() {
	/load sctp $((COUNT / 2)) 4096 && snapshot
}

finish() {
	[ "$(wc -l </proc/net/sctp/assocs)" = $((COUNT + 1)) ] && close_held_sockets &&
		eventually has_only_own_users
}
