# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034
# A dm-verity volume is read through. Hash blocks of 512 bytes come from a slab cache.
SAFE_MOVES_NOTHING=1

prepare() {
	cat /data >/dev/ram0 && cat /hashes >/dev/ram1 &&
		dmsetup --noudevsync create volume --readonly </table
}

work() {
	cmp /data /dev/dm-0 && snapshot
}

finish() {
	dmsetup status volume | grep 'verity V' && dmsetup --noudevsync remove volume
}
