#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: huge-pages.sh FOLDER COMMAND...
#
# Run COMMAND with a TMPDIR whose files lie on huge pages. User-Mode Linux keeps
# its memory there, and its slabs are then contiguous, as they are on hardware.
# The tmpfs is mounted on the empty FOLDER, and only COMMAND sees it. Where that
# is not allowed, or with HUGE_PAGES=0, TMPDIR is /dev/shm.
folder=$1
shift
# shellcheck disable=SC2016
mount_and_run='mount -t tmpfs -o huge=always,size=100% tmpfs "$0" && TMPDIR=$0 exec "$@"'

if [ "${HUGE_PAGES:-1}" != 0 ]; then
	for namespaces in -m -Urm; do
		! unshare $namespaces sh -c "$mount_and_run" "$folder" true 2>/dev/null ||
			exec unshare $namespaces sh -c "$mount_and_run" "$folder" "$@"
	done
fi
TMPDIR=/dev/shm exec "$@"
