#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: refresh RELEASE [IMAGE]
#
# Written by "cifslab enable". It runs when a kernel is installed, and when cifslab.ko is installed
# for one or removed. It never fails, because that would stop the update.
tool=@TOOL@

[ -x $tool ] || exit 0
# A kernel's package passes its image, and makes the initramfs itself afterwards.
$tool refresh --kernel "$1" ${2:+--no-initramfs} >&2
exit 0
