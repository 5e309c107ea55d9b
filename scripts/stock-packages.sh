#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: stock-packages.sh SERIES FLAVOUR [APT_OPTION...]
#
# Print the packages that make up the newest of Debian's kernels of SERIES (such
# as 6.12) and FLAVOUR (such as rt-amd64) whose image and headers apt can fetch.
#
# The linux-image-FLAVOUR and linux-headers-FLAVOUR packages cannot tell. They
# follow the signed image, which reaches the archive after the rest of an update.
# Until then they name headers that may be gone, and the new image is unsigned.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

[ $# -ge 2 ] || die "usage: stock-packages.sh SERIES FLAVOUR [APT_OPTION...]"
series=$1 flavour=$2
apt=("${@:3}")
known=$(apt-cache "${apt[@]}" pkgnames linux-)

is_known() {
	grep -qxF "$1" <<<"$known"
}

# with_parts PACKAGE: print it, and the parts of the kernel other than the image that it depends
# on, however indirectly. Fail if apt lacks one of them.
with_parts() {
	local package

	is_known "$1" || return
	echo "$1"
	for package in $(apt-cache "${apt[@]}" depends "$1" | tr -d '<>' |
		awk '$1 ~ /^(Pre)?Depends:/ && $2 ~ /^linux-(binary|modules|base-|headers|kbuild)/ {
			print $2
		}'); do
		with_parts "$package" || return
	done
}

# A release is named like 6.1.0-40-amd64 or 6.12.48+deb13-rt-amd64.
releases=$(sed -nE "s/^linux-headers-(${series/./\\.}\.[^-]+(-[0-9]+)?-$flavour)$/\1/p" <<<"$known" |
	sort -rV)
for release in $releases; do
	image=linux-image-$release
	is_known "$image" || image+=-unsigned
	if parts=$(with_parts "$image" && with_parts "linux-headers-$release"); then
		sort -u <<<"$parts"
		exit
	fi
done
die "apt knows no Linux $series for $flavour with both its image and its headers. Check the" \
	"network, and that apt's sources have Debian's main and security archives; or try KERNEL=running"
