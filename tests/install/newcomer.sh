#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The README's commands in a throwaway Debian 13 root that has only make, from a
# checkout whose path has a space: as root, as a user without sudo, and with apt
# taken away. $WAYS narrows these; the last two need the packages of the first.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=tests/lib/check.sh
. "$ROOT/tests/lib/check.sh"
cd "$ROOT"

work=$(mktemp -d)
root=$work/root
log=$ROOT/build/logs/newcomer.log
trap 'as_root rm -rf --one-file-system "$work"' EXIT
spread='^sets used +[0-9]+ of 64 +64 of 64$'

# inside USER SHELL_TEXT: run it in that user's checkout. Its output also goes to the log.
inside() {
	scripts/in-chroot.sh "$root" runuser -u "$1" -- env -i PATH=/usr/local/bin:/usr/bin \
		HOME="/home/$1" ${http_proxy:+http_proxy="$http_proxy"} \
		sh -ec "cd ~/'my work/cifslab'; $2" 2>&1 | tee -a "$log"
}

as_admin() {
	inside root "PATH=/usr/sbin:\$PATH; $1"
}

succeeds() {
	"$@" >/dev/null
}

# The checkout is copied as it is, so that uncommitted changes are tested too.
make_root() {
	local user

	as_root cp -a "$(scripts/kernel.sh trixie-root)/root" "$root"
	as_root cp -L /etc/resolv.conf /etc/hosts "$root/etc"
	apt-config dump Acquire::http Acquire::https |
		as_root tee "$root/etc/apt/apt.conf.d/host" >/dev/null
	for user in root user; do
		as_root mkdir -p "$root/home/$user/my work/cifslab"
		tar -c --exclude=./build --exclude=./.git . |
			as_root tar -x --no-same-owner -C "$root/home/$user/my work/cifslab"
	done
	succeeds as_admin 'useradd -M user; chown -R user /home/user'
}

on_debian_13() {
	local version

	version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
	check_match "debian13: the demo runs again without apt" \
		"$(inside root 'make demo SIZE=1k' | grep -E "installing|updating|$spread" | head -n 1)" \
		"$spread"
	check_match "debian13: tests run, and those for 6.1 are skipped" \
		"$(as_admin 'make test FILTER=scenarios/basics' | xargs -d '\n')" \
		'skip scenarios/basics@6.1: Debian 13 has no .* 0 failed, 1 skipped$'
	check "debian13: make deb builds the packages" succeeds as_admin 'make deb'
	check "debian13: they install, and DKMS builds the module" succeeds as_admin "
		apt-get install -y --no-install-recommends linux-headers-amd64 ./build/cifslab*.deb
		dkms install cifslab/$version -k \$(ls /lib/modules)
		modinfo -F version /lib/modules/*/updates/dkms/cifslab.ko* | grep -x $version"
	check_match "debian13: the tracer records a module" "$(as_admin "
		make tools
		build/bin/cifslab trace -o t --module example --load build/6.12/cifslab.ko \
			--load build/6.12/tests/modules/example/example.ko
		build/bin/cifslab sim --json t | grep function")" '"module": "example", "accesses": [1-9]'
}

# The running kernel cannot be changed, so Debian's takes its place in the file system.
without_apt() {
	local kernel=/home/root/.cache/cifslab/6.12 release

	release=$(uname -r)
	succeeds as_admin 'rm /usr/bin/apt* /usr/bin/dpkg*; mv /usr/bin/cpio /usr/bin/cpio.away
		rm /etc/os-release; echo ID=other >/etc/os-release'
	check_refused "no-apt: a missing kernel is named" "dnf install .*kernel-devel-$release" \
		inside root 'make demo'
	succeeds as_admin "mkdir -p /boot /lib/modules/$release; cp $kernel/image /boot/vmlinuz-$release
		ln -sfn $kernel/build /lib/modules/$release/build"
	check_refused "no-apt: a missing command is named" 'pacman -S cpio' inside root 'make demo'
	succeeds as_admin 'mv /usr/bin/cpio.away /usr/bin/cpio'
	check_match "no-apt: the demo runs in the running kernel's image" "$(inside root 'make demo')" \
		"$spread"
	check_match "no-apt: so do the scenarios" "$(inside root 'make test FILTER=scenarios/basics' |
		xargs -d '\n')" 'pass scenarios/basics@running.* 0 failed, 1 skipped$'
}

wanted() {
	[[ " ${WAYS:-$1} " == *" $1 "* ]]
}

wanted bare || wanted debian13 || wanted user || wanted no-apt || exit 0
writable_folder build/logs
: >"$log"
say "making a Debian 13 root (log in $log)"
make_root
! wanted user || check_refused "user: learns what root must install" \
	'Have root run: apt-get install .*qemu-system-x86' inside user 'make demo'
check_match "debian13: make demo installs what it lacks" "$(as_admin 'make demo')" "$spread"
! wanted bare || check_match "bare: make test installs what it lacks, and passes" \
	"$(as_admin 'make test' | tail -n 1)" '^[0-9]{4,} passed, 0 failed'
! wanted debian13 || on_debian_13
! wanted user || check_match "user: gets the demo once the tools are there" \
	"$(inside user 'make demo')" "$spread"
! wanted no-apt || without_apt
