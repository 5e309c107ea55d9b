# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the shell scripts: paths, messages and package installation.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/cifslab
export ROOT CACHE

# Progress goes to stderr, so that stdout can carry a result.
say() {
	printf '==> %s\n' "$*" >&2
}

die() {
	printf 'error: %s\n' "$*" >&2
	exit 1
}

# quietly LOG COMMAND...: show the command's output only if it fails.
quietly() {
	local log=$1
	shift
	mkdir -p "$(dirname "$log")"
	"$@" >"$log" 2>&1 && return
	tail -n 40 "$log" >&2
	die "'$*' failed; its whole output is in $log"
}

on_debian() {
	grep -qsx 'ID=debian' "${OS_RELEASE:-/etc/os-release}"
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "'$*' needs root, and there is no sudo"
	fi
}

update_package_lists() {
	[ -z "${lists_updated:-}" ] || return 0
	say "updating the package lists"
	quietly "$CACHE/apt.log" as_root flock /var/lib/apt/lists apt-get update
	lists_updated=1
}

# need PACKAGE[:COMMAND]...: install the Debian packages that are missing.
# Other systems get a list of the commands to install by hand.
need() {
	local item missing=()

	for item; do
		if on_debian; then
			dpkg-query -W -f '${db:Status-Status}\n' "${item%%:*}" 2>/dev/null |
				grep -qx installed || missing+=("${item%%:*}")
		elif [[ $item == *:* ]] && ! command -v "${item#*:}" >/dev/null; then
			missing+=("${item#*:}")
		fi
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	on_debian || die "this is not Debian, so install these yourself: ${missing[*]}"

	update_package_lists
	say "installing ${missing[*]}"
	quietly "$CACHE/apt.log" as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${missing[@]}"
}
