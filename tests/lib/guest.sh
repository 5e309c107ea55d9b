# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What scenarios share. A scenario begins with ". /guest.sh".

# shellcheck source=tests/lib/check.sh
. /check.sh

DEBUGFS=/sys/kernel/debug/cifslab

# load MODULE [PARAMETER...]: nothing else can be tested if this fails.
load() {
	local module="$1"
	shift
	insmod "/$module.ko" "$@" && return
	dmesg | tail -n 5
	echo "not ok - insmod $module $*"
	exit 1
}

# stat_of CACHE KEY
stat_of() {
	awk -v key="$2" '$1 == key { print $2 }' "$DEBUGFS/caches/$1/stats"
}

# meminfo KEY: in KiB, with the per-CPU parts added in.
meminfo() {
	cat /proc/sys/vm/stat_refresh 2>/dev/null
	awk -v key="$1:" '$1 == key { print $2 }' /proc/meminfo
}

# The kernel's messages since the last call.
new_messages() {
	dmesg -c
}
