# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# WireGuard's own tests, which run when a debug build loads.

work() {
	[ "$(dmesg | grep -cE '(allowedips|nonce counter|ratelimiter) self-tests: pass')" = 3 ]
}
