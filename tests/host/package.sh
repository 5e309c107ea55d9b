# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The package's contents, and a client built from what gets installed. "make test-install" does more.
# needs: build-essential debhelper:dh dh-dkms:dh_dkms kmod:modinfo

# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$PWD/build/package-test
rm -rf "$work"
mkdir -p "$work/tree" "$work/client"
version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
source=$work/root/usr/src/cifslab-$version

cp -r Kbuild Makefile dkms.conf Documentation cifslab scripts tools "$work/tree"
touch "$work/tree/cifslab/left-by-a-build.o"
check "make deb works without .git" make -sC "$work/tree" deb TOOLS=no
dpkg-deb -x "$work/tree/build/cifslab-dkms_${version}_all.deb" "$work/root"
check "the package has the source, and nothing else in it" diff -r -x '*.o' -x '*.cmd' cifslab \
	"$source/cifslab"
check_equal "nor anything built" "$(find "$source" -name '*.o')" ""
check "it has dkms.conf" cmp dkms.conf "$source/dkms.conf"

files=$source/scripts/package/client-files.sh
"$files" copy "$(scripts/build-modules.sh 6.12)/Module.symvers" "$work/installed"
cp tests/modules/plain/plain.c tests/modules/example/example.c "$work/client"
printf 'include %s\nobj-m := plain.o example.o\nccflags-y := -Werror\n' \
	"$work/installed/dropin.mk" >"$work/client/Kbuild"
"$(scripts/kernel.sh 6.12)/make" -s M="$work/client" modules
for client in plain example; do
	check_equal "$client.ko builds from one line, and depends on cifslab" \
		"$(PATH=$PATH:/usr/sbin modinfo -F depends "$work/client/$client.ko")" cifslab
done

"$files" link "$work/installed" "$work/link"
"$files" unlink "$work/another-version" "$work/link"
check "removing another version leaves the installed one's files" test -f "$work/link/client.mk"
"$files" unlink "$work/installed" "$work/link"
check "removing the installed one takes its link away" not test -L "$work/link"
check_refused "make uninstall names missing headers" 'no kernel headers' \
	make -s uninstall KDIR="$work/nowhere"
