#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC1091,SC2043,SC2046,SC2154
#
# Written by "cifslab enable". It gives the initramfs a converted copy of each enabled module that
# is in it, so that neither the tool nor a private key need be there.
[ "$1" != prereqs ] || exit 0
. /usr/share/initramfs-tools/hook-functions

tool=@TOOL@
copies=/usr/lib/cifslab-initramfs

# add_modules NAME...: newer versions of initramfs-tools only queue the names.
add_modules() {
	manual_add_modules "$@"
	! command -v apply_add_modules >/dev/null || apply_add_modules
}

names_of_paths() {
	sed 's|.*/||; s/\.ko.*//; s/-/_/g' | sort -u
}

modules_in_image() {
	find "$DESTDIR/lib/modules/$version/" -name '*.ko*' | names_of_paths
}

# An install rule hides a dependency from mkinitramfs, so ask modprobe again without the rules.
add_hidden_dependencies() {
	present=$(modules_in_image)
	[ -n "$present" ] || return 0
	set -- -C /dev/null
	for file in @MODPROBE_FILES@; do
		case $file in */00-cifslab-* | *[*].conf) ;; *) set -- "$@" -C "$file" ;; esac
	done
	# shellcheck disable=SC2086
	add_modules $(/sbin/modprobe "$@" -aq -S "$version" --show-depends $present |
		awk '$1 == "insmod" { print $2 }' | names_of_paths | grep -vxF "$present")
}

add_modules
add_hidden_dependencies
for rule in "$DESTDIR"/etc/modprobe.d/00-cifslab-*.conf; do
	name=${rule##*/00-cifslab-}
	name=${name%.conf}
	copy=$DESTDIR$copies/$name
	if ! modules_in_image | grep -qxF "$name" || ! mkdir -p "$DESTDIR$copies"; then
		rm -f "$rule"
	elif $tool load --kernel "$version" -o "$copy.ko" "$name" >"$copy.softdeps" 2>"$copy.why" &&
		[ -s "$copy.ko" ]; then
		add_modules cifslab
	else
		rm -f "$copy.ko"
		echo "W: the initramfs will load the stock $name: $(sed 's/^cifslab: //' "$copy.why")" >&2
	fi
done
[ -d "$DESTDIR$copies" ] || exit 0

ln -s /bin/kmod "$DESTDIR$copies/insmod"
mkdir -p "$DESTDIR${tool%/*}"
cp /etc/cifslab/initramfs-load "$DESTDIR$tool"
exit 0
