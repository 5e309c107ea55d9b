# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the shell scripts: paths, messages and package installation.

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
	writable_folder "$(dirname "$log")"
	# The subshell keeps a die() in COMMAND from ending the script with its message unseen.
	("$@") >"$log" 2>&1 && return
	tail -n 40 "$log" >&2
	die "'$*' failed. Fix the cause above and try again; the whole output is in $log"
}

# writable_folder PATH: make it, or say what the user can do.
writable_folder() {
	mkdir -p "$1" && [ -w "$1" ] && return
	[[ $1 != "$CACHE"* ]] || die "cannot write to $1. Set XDG_CACHE_HOME to a folder of your own"
	die "cannot write to $1. Work in a checkout that you own, or have root give this one to you"
}

# copy_for_guest PATH FOLDER: copy a user's file or folder, under its own name.
copy_for_guest() {
	local name

	name=$(basename -- "$1")
	[ -r "$1" ] || die "cannot read '$1'"
	[ ! -e "$2/$name" ] || die "two files for the guest are called '$name'"
	cp -rL -- "$1" "$2/$name"
}

# check_traceable KERNEL
check_traceable() {
	[[ $1 != um* && $1 != arm64* ]] ||
		die "only x86-64 guests under QEMU can be traced, and $1 is none"
}

# Kbuild hands its paths to make and to the shell unquoted.
kbuild_takes_path() {
	local special='[][[:space:]:,#$%=;&|()<>"\*?`{}'\'']'

	[[ ! $1 =~ $special ]]
}

# ROOT is the checkout, or the installed copy of these scripts. CACHE holds the guest kernels.
# Kbuild works under KBUILD_ROOT, which is the checkout's build/ wherever that is possible.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${XDG_CACHE_HOME:-~/.cache}/cifslab
if ! kbuild_takes_path "$(realpath -m "$CACHE")"; then
	CACHE=/var/tmp/cifslab-$(id -u)
	[ -d "$CACHE" ] || mkdir -m 700 "$CACHE" || true
	[[ -O $CACHE && ! -L $CACHE ]] ||
		die "$CACHE is not yours. Set XDG_CACHE_HOME to a path without spaces or punctuation"
fi
if [ ! -f "$ROOT/Makefile" ]; then
	KBUILD_ROOT=$CACHE/builds/installed
elif kbuild_takes_path "$(realpath "$ROOT")" && kbuild_takes_path "$ROOT"; then
	KBUILD_ROOT=$ROOT/build
else
	KBUILD_ROOT=$CACHE/builds/$(sha256sum <<<"$ROOT" | cut -c 1-16)
fi
export ROOT CACHE KBUILD_ROOT

# os_release KEY
os_release() {
	sed -n "s/^$1=\"\?\([^\"]*\).*/\1/p" "${OS_RELEASE:-/etc/os-release}" 2>/dev/null || true
}

# Whether packages can come from Debian's archive.
on_debian() {
	[ "$(os_release ID)" = debian ] && command -v apt-get >/dev/null
}

is_root() {
	[ "$(id -u)" = 0 ]
}

can_be_root() {
	is_root || { command -v sudo >/dev/null && sudo true; }
}

as_root() {
	if is_root; then
		"$@"
	else
		can_be_root || die "'$1' needs root, and sudo is missing or refuses. Run this as root"
		sudo "$@"
	fi
}

# package_field PACKAGE COLUMN: from packages.txt, or nothing.
package_field() {
	local row

	while read -ra row; do
		[[ ${row[0]:-} != "$1" || ${row[$2 - 1]} == - ]] || echo "${row[$2 - 1]//,/ }"
	done <"$ROOT/scripts/packages.txt"
}

# install_hints PACKAGE...: the commands that install Debian's PACKAGEs on other distributions.
install_hints() {
	local package name fedora=() arch=()

	for package; do
		name=$(package_field "$package" 3) && fedora+=("${name:-$package}")
		name=$(package_field "$package" 4) && arch+=("${name:-$package}")
	done
	printf '\n  %s' "Ubuntu: sudo apt install $*" "Fedora: sudo dnf install ${fedora[*]}" \
		"Arch:   sudo pacman -S ${arch[*]}"
}

# The names of the installed packages and of those that they provide: libelf1t64 is libelf1.
installed_packages() {
	# shellcheck disable=SC2016
	dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
		sed -n 's/ ([^)]*)//g; s/^installed //p' | tr -s ', ' '\n'
}

# need_without_apt PACKAGE[:COMMAND]...: name the commands and headers that are missing.
need_without_apt() {
	local item header lacking=() packages=()

	for item; do
		header=$(package_field "${item%%:*}" 2)
		if [[ $item == *:* ]] && ! PATH=$PATH:/usr/sbin:/sbin type -P "${item#*:}" >/dev/null; then
			lacking+=("${item#*:}") packages+=("${item%%:*}")
		elif [[ $header && ! -f /usr/include/$header ]] &&
			! gcc -E -x c - <<<"#include <$header>" &>/dev/null; then
			lacking+=("$header") packages+=("${item%%:*}")
		fi
	done
	[ ${#lacking[@]} = 0 ] || die "packages are installed only with Debian's apt, so install these" \
		"yourself: ${lacking[*]}$(install_hints "${packages[@]}")"
}

# need PACKAGE[:COMMAND]...: install the Debian packages that are missing, or say how to.
need() {
	local item installed missing=()

	if ! on_debian; then
		need_without_apt "$@"
		return
	fi
	installed=$'\n'$(installed_packages)$'\n'
	for item; do
		[[ $installed != *$'\n'"${item%%:*}"$'\n'* ]] || continue
		# Whoever installs nothing may have the command from elsewhere.
		if { is_root && [ -f "$ROOT/Makefile" ]; } || [[ $item != *:* ]] || ! type -P "${item#*:}" >/dev/null; then
			missing+=("${item%%:*}")
		fi
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	# An installed tool has no Makefile. It may run on a server, where apt could remove packages.
	[ -f "$ROOT/Makefile" ] || die "packages are missing, and cifslab installs none. Have root run:" \
		"apt-get install ${missing[*]}"
	can_be_root || die "packages are missing, and sudo is missing or refuses. Have root run:" \
		"apt-get install ${missing[*]}"

	say "installing ${missing[*]}"
	quietly "$CACHE/apt.log" as_root flock /var/lib/apt/lists apt-get update
	quietly "$CACHE/apt.log" as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${missing[@]}"
}
