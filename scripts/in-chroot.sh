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

# shellcheck disable=SC2016
as_root unshare --mount sh -ec '
	project=$1 root=$2
	shift 2
	mkdir -p "$root$project"
	mount --bind "$project" "$root$project"
	mount -t proc proc "$root/proc"
	exec chroot "$root" "$@"' sh "$ROOT" "$@"
