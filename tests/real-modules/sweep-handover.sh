# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: make converted modules allocate what the core kernel, or a stock module, frees.
# At the safe level nothing may leak, stay unwiped or be logged. Under --all it must show.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# These counts are exact, as slub_debug turns off the per-CPU slabs.
live_objects() {
	awk '/^cifslab/ { sum += $2 } END { print sum + 0 }' /proc/slabinfo
}

# returns_to COUNT: keys and states are freed in the background, after a grace period.
returns_to() {
	for _ in $(seq 60); do
		[ "$(live_objects)" -eq "$1" ] && return
		sleep 0.5
	done
	echo "# $(live_objects) objects are live, not $1"
	false
}

complaints() {
	new_messages | grep -E 'WARNING|BUG|cifslab.*(stray|cache)'
}

add_private_key() { sweep-keys pkcs8; }
drop_private_key() { sweep-keys drop; }
add_dns_answer() { sweep-keys dns; }
drop_dns_answer() { sweep-keys drop; }

add_policy_and_state() {
	local ends='src 192.0.2.1 dst 192.0.2.2' key=0123456789abcdef0123456789abcdef

	# shellcheck disable=SC2086
	ip xfrm policy add $ends dir out tmpl $ends proto esp mode transport &&
		ip xfrm state add $ends proto esp spi 7 auth sha256 0x$key$key enc aes 0x$key \
			replay-window 128
}
drop_policy_and_state() { ip xfrm policy flush && ip xfrm state flush; }

add_string_match() {
	iptables-legacy -A INPUT -m string --algo bm --string needle -j DROP
}
drop_string_match() { iptables-legacy -F; }

# leaks_nothing THING: the first rounds make whatever is made only once, such as caches and tables.
# They also give the worker time to make the classes.
leaks_nothing() {
	local before

	for _ in $(seq 64); do
		"add_$1" && "drop_$1" || return
	done
	sleep 3 && before=$(live_objects) && "add_$1" || return
	[ "$(live_objects)" -gt "$before" ] || { echo "# none of its objects is cifslab's" && return 1; }
	"drop_$1" && returns_to "$before"
}

mkdir -p /run
# One object at a time would never earn a class.
modprobe cifslab always_move=1 || exit
modprobe -a pkcs8_key_parser dns_resolver xfrm_user ts_bm iptable_filter || exit
new_messages >/dev/null

if [ "$LEVEL" = all ]; then
	add_private_key && drop_private_key || exit
	while grep -q invalid /proc/keys; do sleep 1; done
	sleep 3
	check "all: a dropped key stays in memory" test "$(sweep-keys search)" -gt 0
	check_match "all: and the kernel complains" "$(complaints)" .
	exit
fi

check "safe: private_key leaks nothing" leaks_nothing private_key
# This search comes first: one that finds the key leaves copies of its own.
if uname -r | grep -q '^6\.1\.'; then
	skip "safe: a dropped key is wiped" "Linux 6.1 leaves such keys in kmalloc()'s caches too"
else
	check_equal "safe: a dropped key is wiped" "$(sweep-keys search)" 0
fi
for thing in dns_answer policy_and_state string_match; do
	check "safe: $thing leaks nothing" leaks_nothing $thing
done
add_private_key
check "safe: the search finds a key that is in use" test "$(sweep-keys search)" -gt 0
check_equal "safe: nothing is logged" "$(complaints)" ''
