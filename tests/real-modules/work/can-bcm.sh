# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# One socket has $COUNT transmit jobs, and updates and sends each one's frame in turn. For each
# update, the broadcast manager searches its list of jobs.
UPDATES=4096

prepare() {
	/sbin/ip link add can0 up type vcan
}

work() {
	/load can can0 "$COUNT" $UPDATES && snapshot
}

finish() {
	has_sent can0 $((PASSES * UPDATES)) && close_held_sockets && /sbin/ip link delete can0
}
