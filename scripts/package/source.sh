# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What deb.sh and rpm.sh share: the version, and a clean copy of the source to build in.

version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' "$ROOT/dkms.conf")

# copy_source FORMAT: remove the old packages of FORMAT, and copy the source to $work.
copy_source() {
	work=$KBUILD_ROOT/$1/cifslab-$version
	[ "${TOOLS:-}" = no ] || make -s -C "$ROOT" tool-packages
	writable_folder "$ROOT/build"
	rm -rf "${KBUILD_ROOT:?}/$1" "$ROOT"/build/cifslab*."$1"
	writable_folder "$work"
	# The patterns leave out what a build in place has made.
	tar -C "$ROOT" -c --exclude-vcs \
		--exclude={'*.o','*.o.d','*.cmd','*.mod','*.mod.c','*.ko',__pycache__} \
		Kbuild Makefile dkms.conf Documentation cifslab scripts tools | tar -C "$work" -x
}
