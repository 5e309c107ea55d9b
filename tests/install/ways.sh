#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# In a throwaway root of this Debian release, and in each of the four
# ways: install, build two clients, boot, read a histogram, remove.
# $KERNEL is 6.1 or 6.12. $WAYS narrows the ways.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=tests/lib/check.sh
. "$ROOT/tests/lib/check.sh"
cd "$ROOT"
unset MAKEFLAGS MAKELEVEL KDIR

[[ " ${WAYS:-make} " =~ \ (package|rpm|git|make)\  ]] || exit 0
kernel=6.1
scripts/kernel.sh --check $kernel 2>/dev/null || kernel=6.12
kernel=${KERNEL:-$kernel}
need git:git python3:python3 lintian:lintian
kernel_root=$(scripts/kernel.sh "$kernel")/root
release=$(ls "$kernel_root/lib/modules")
modules=/lib/modules/$release
version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
work=$(mktemp -d)
root=$work/root
log=$ROOT/build/logs/install.log
trap 'as_root rm -rf --one-file-system "$work"' EXIT

inside() {
	scripts/in-chroot.sh "$root" env PATH=/usr/sbin:/usr/bin sh -ec "$1" >>"$log" 2>&1
}

# The headers are those of the kernel that will boot. Its image stays outside.
make_root() {
	as_root cp -a "$(scripts/kernel.sh dkms-root)/root" "$root"
	as_root cp -a "$kernel_root"/usr/{src,lib} "$root/usr"
	as_root sed -i "s|$kernel_root||" "$root/usr/src/linux-headers-$release/Makefile"
	as_root cp -L /etc/resolv.conf /etc/hosts "$root/etc"
	apt-config dump Acquire::http Acquire::https |
		as_root tee "$root/etc/apt/apt.conf.d/host" >/dev/null
	inside "rm -rf $modules; mkdir -p $modules; ln -s /usr/src/linux-headers-$release $modules/build"
}

# A repository of its own, so that uncommitted changes and a tree without .git are tested too.
make_clone() {
	local git=(git --git-dir="$work/origin.git" --work-tree="$ROOT")

	git init -q --bare "$work/origin.git"
	"${git[@]}" add -A
	"${git[@]}" -c user.name=test -c user.email=test@invalid commit -qm test
	git clone -q "file://$work/origin.git" "$work/clone"
	as_root cp -r "$work/clone" "$root/tmp/clone"
}

# Each has the one line that Documentation/installing.md gives.
build_clients() {
	inside "rm -rf /tmp/api /tmp/dropin; mkdir /tmp/api /tmp/dropin
		cp /tmp/clone/tests/modules/example/example.c /tmp/api
		cp /tmp/clone/tests/modules/plain/plain.c /tmp/dropin
		echo 'obj-m := example.o
$(grep -m 1 '^include .*/client.mk' Documentation/installing.md)' >/tmp/api/Kbuild
		echo 'obj-m := plain.o
$(grep -m 1 '^include .*/dropin-safe.mk' Documentation/installing.md | sed s/-safe//)' >/tmp/dropin/Kbuild
		make -C $modules/build M=/tmp/api modules
		make -C $modules/build M=/tmp/dropin modules
		install -Dt $modules/extra /tmp/api/example.ko /tmp/dropin/plain.ko
		depmod $release"
}

boot() {
	scripts/guest.py --kernel "$kernel" --file "$root/usr$modules=$modules" \
		--log build/logs/install-guest.log tests/install/guest.sh
}

leftovers() {
	(cd "$root" && find usr/lib/modules usr/src usr/share/doc var/lib/dkms -name '*cifslab*')
}

# try WAY INSTALL REMOVE
try() {
	[[ " ${WAYS:-$1} " == *" $1 "* ]] || return 0
	check "$1: installs" inside "$2"
	[ "$1" = make ] || check "$1: DKMS signs the module" \
		inside "modinfo -k $release -F signer cifslab | grep DKMS"
	check "$1: clients build from one line" build_clients
	check_equal "$1: modprobe pulls cifslab in, and the clients' objects spread" \
		"$(boot | grep -c '^256 objects start on 64 of 64 sets')" 2
	check "$1: removes" inside "$3"
	check_equal "$1: leaves nothing" "$(leftovers)" ""
}

mkdir -p build/logs
: >"$log"
scripts/package/deb.sh >/dev/null
say "making the root (log in $log)"
make_root
make_clone
check_equal "lintian has no remark" "$(lintian --allow-root build/cifslab*.deb 2>&1)" ""
try package "dpkg -i '$ROOT/build/cifslab-dkms_${version}_all.deb'" "dpkg -P cifslab-dkms"
if [[ " ${WAYS:-rpm} " == *" rpm "* ]]; then
	scripts/package/rpm.sh >/dev/null
	inside 'apt-get update; apt-get install -y --no-install-recommends rpm libbpf1'
fi
# RPM's database does not know the root's Debian packages, so it cannot check dependencies.
try rpm "rpm -i --nodeps '$ROOT'/build/cifslab-*.rpm; cifslab --version | grep -x 'cifslab $version'" \
	"rpm -e cifslab-tools cifslab-dkms; [ ! -e /usr/bin/cifslab ]"
try git "dkms add /tmp/clone; dkms install cifslab/$version -k $release" \
	"dkms remove cifslab/$version --all; rm -r /usr/src/cifslab-$version"
try make "make -C /tmp/clone install KDIR=$modules/build" \
	"make -C /tmp/clone uninstall KDIR=$modules/build"
