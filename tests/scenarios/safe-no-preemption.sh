# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# With one CPU and no preemption, a size must move although its caller never sleeps.
# modules: tests/modules/server
# guest: --icount --append "preempt=none"

# shellcheck source=tests/lib/guest.sh
. /guest.sh

load cifslab
load linked
load stock
attach_to stock
for module in linked stock; do
	check "nine tenths of 50,000 objects of the $module module move" \
		test "$(result_of $module hold_at_once 1232 50000)" -ge 45000
done
