#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: client-files.sh copy SYMVERS FOLDER
#        client-files.sh link|unlink FOLDER LINK
#        client-files.sh refresh LINK
#
# What a client builds against, for one kernel. DKMS and "make install" run this.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)

# copy_header PATH FOLDER: with the project's headers that it includes.
copy_header() {
	install -D -m 644 "$root/$1" "$2/$1"
	sed -n 's/^#include "\(.*\)"/\1/p' "$root/$1" | while read -r name; do
		copy_header "$(dirname "$1")/$name" "$2"
	done
}

# refresh LINK: let the modules of "cifslab enable" follow a cifslab.ko that has come or gone,
# unless LINK lies in a staged tree. DKMS runs depmod only after this script.
refresh() {
	release=$(basename "$(dirname "$1")")
	[ "${1#/usr}" = "/lib/modules/$release/cifslab" ] && [ -x /etc/cifslab/refresh ] || return 0
	[ ! -f "/lib/modules/$release/modules.dep" ] || PATH=$PATH:/usr/sbin:/sbin depmod "$release"
	/etc/cifslab/refresh "$release"
}

case $#:${1:-} in
3:copy)
	for header in cifslab.h kmalloc.h dropin.h; do
		copy_header "cifslab/$header" "$3"
	done
	install -m 644 "$2" "$root/scripts/package/client.mk" \
		"$root"/scripts/package/dropin*.mk "$3"
	;;
3:link)
	rm -rf "$3"
	ln -s "$2" "$3"
	refresh "$3"
	;;
3:unlink)
	# Another version may be the installed one.
	[ "$(readlink "$3")" = "$2" ] || exit 0
	rm "$3"
	refresh "$3"
	;;
2:refresh)
	refresh "$2"
	;;
*)
	echo "usage: $0 copy SYMVERS FOLDER | link|unlink FOLDER LINK | refresh LINK" >&2
	exit 2
	;;
esac
