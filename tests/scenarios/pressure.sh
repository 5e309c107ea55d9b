# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A small guest runs out of memory for real.
# kernels: 6.12 [matrix] 6.1 sid [torture] debug
# modules: tests/modules/scripted
# guest: --memory 192 --append "kmemleak=off init_on_alloc=1" --timeout 900
# shellcheck source=tests/lib/guest.sh
. /guest.sh

load_with_client
client create zeroed 200 0
client alloc 1 0
check "init_on_alloc zeroes a reused object" client contents_after alloc zero

before=$(meminfo SUnreclaim)
check_client "a caller that may sleep reclaims, as its flags allow" reclaim
check_client "emergency reserves serve only those who may use them" reserves
check "__GFP_NORETRY and __GFP_NOWARN leave the log quiet" \
	not sh -c "dmesg | grep -E 'oom-killer|allocation failure'"

(
	echo 1000 >/proc/self/oom_score_adj
	client until_killed
)
check_match "the OOM killer ends a hoarder" "$(dmesg)" 'Out of memory: Killed process'
check_match "... whose cache is in the log with its size" "$(dmesg)" \
	'cifslab: pressure +[0-9]{5,} KB in objects of [0-9]+ bytes client'
check "... and the memory comes back" test $(($(meminfo SUnreclaim) - before)) -lt 8192
check "... and can be used again" client alloc 50000 0
unload
