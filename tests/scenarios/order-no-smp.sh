# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Objects go out in order also where SLUB has no per-CPU lists of slabs, as in a kernel without SMP.
# kernels: [matrix] um-clients
# modules: tests/modules/server

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab in_order=linked
load linked
for size in 64 136 456 1232; do
	run_in linked hold $size $(((4 << 20) / size))
	check_at_most "$size bytes: objects in 1000 that do not follow the one before" \
		$((1000 - $(result_of linked count_followers))) 200
	run_in linked release
done
