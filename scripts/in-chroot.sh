#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: in-chroot.sh FOLDER COMMAND...
#
# Run a command in another Debian root, which sees this project at its usual
# path. The mounts are private and end with the command.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

writable_folder "$KBUILD_ROOT"
# shellcheck disable=SC2016
as_root unshare --mount sh -ec '
	root=$3
	for folder in "$1" "$2" /dev; do
		mkdir -p "$root$folder"
		mount --rbind "$folder" "$root$folder"
	done
	mount -t proc proc "$root/proc"
	shift 3
	exec chroot "$root" "$@"' sh "$ROOT" "$KBUILD_ROOT" "$@"
