#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: cifslab load -- MODULE [OPTION...]
#
# Written by "cifslab enable". In the initramfs it stands at the tool's path, and loads the copy
# that was made together with that initramfs.
set -f
copies=/usr/lib/cifslab-initramfs
name=$3
shift 3

give_up() {
	echo "$*" >&2
	exit 1
}

load_each() {
	for module; do
		/sbin/modprobe -q "$module" >/dev/null 2>&1
	done
}

read -r words </proc/cmdline || exit
case " $words " in
*" cifslab=off "*) give_up "the kernel's command line has cifslab=off" ;;
esac
case " ${CIFSLAB_LOADING:-} " in
*" $name "*) give_up "its soft dependencies lead back to it" ;;
esac
export CIFSLAB_LOADING="${CIFSLAB_LOADING:-} $name"

if [ ! -f "$copies/$name.ko" ]; then
	read -r why <"$copies/$name.why"
	give_up "when the initramfs was made, ${why#cifslab: }"
fi
why=$(/sbin/modprobe -b cifslab 2>&1)
[ -d /sys/module/cifslab ] || give_up "cifslab.ko does not load: ${why:-modprobe.d forbids it}"

{ read -r _ pre; read -r _ post; } <"$copies/$name.softdeps"
# shellcheck disable=SC2086
load_each $pre
$copies/insmod "$copies/$name.ko" "$@" || [ -d "/sys/module/cifslab/holders/$name" ] || exit
# shellcheck disable=SC2086
load_each $post
exit 0
