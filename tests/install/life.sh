#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The life of a server with enabled modules, in a throwaway root. After each step that root boots
# from its own initramfs, read-only, locked down, and with module signatures enforced.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=tests/lib/check.sh
. "$ROOT/tests/lib/check.sh"
cd "$ROOT"
unset MAKEFLAGS MAKELEVEL KDIR

[[ " ${WAYS:-life} " == *" life "* ]] || exit 0
is_root || exec sudo --preserve-env=XDG_CACHE_HOME "$0"
need python3:python3 openssl:openssl zstd:zstd e2fsprogs:mke2fs kmod:modprobe
old=6.1 new=6.12
scripts/kernel.sh --check $old 2>/dev/null || old=6.12-rt
version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
needed=(ext4 sch_hfsc 9p 9pnet_virtio virtio_pci virtio_blk)
work=$(mktemp -d)
root=$work/root
log=$ROOT/build/logs/life.log
trap 'rm -rf --one-file-system "$work"' EXIT

inside() {
	echo "+ $1" >>"$log"
	scripts/in-chroot.sh "$root" env PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
		sh -ec "$1" >>"$log" 2>&1 </dev/null
}

release_of() {
	ls "$(scripts/kernel.sh "$1")/root/lib/modules"
}

make_root() {
	cp -a "$(scripts/kernel.sh dkms-root)/root" "$root"
	cp -L /etc/resolv.conf /etc/hosts "$root/etc"
	apt-config dump Acquire::http Acquire::https >"$root/etc/apt/apt.conf.d/host"
	inside "apt-get update
		apt-get install -y --no-install-recommends initramfs-tools iproute2 strace zstd systemd"
	echo MODULES=list >"$root/etc/initramfs-tools/conf.d/test"
	printf '%s\n' "${needed[@]}" | grep -v sch_hfsc >"$root/etc/initramfs-tools/modules"
	install tests/install/life-guest.sh "$root/life-init"
	mke2fs -q -t ext4 "$work/disk" 16M >/dev/null
}

# run_hooks postinst|prerm|postrm KERNEL: as the scripts of Debian's kernel packages do.
run_hooks() {
	local release

	release=$(release_of "$2")
	inside "[ $1 != postinst ] || depmod $release
		run-parts --report --exit-on-error --arg=$release --arg=/boot/vmlinuz-$release /etc/kernel/$1.d"
}

# install_kernel KERNEL: its headers and a few of its modules, as depmod takes long over all.
install_kernel() {
	local from release index

	from=$(scripts/kernel.sh "$1")/root release=$(release_of "$1") index=$(scripts/guest_root.py "$1")
	cp -a "$from/usr/src" "$root/usr"
	cp -a "$from"/usr/lib/linux-kbuild-* "$root/usr/lib"
	cp "$from"/boot/{config,vmlinuz}-* "$root/boot"
	sed -i "s|$from||" "$root/usr/src/linux-headers-$release/Makefile"
	mkdir -p "$root/usr/lib/modules/$release"
	ln -s "/usr/src/linux-headers-$release" "$root/usr/lib/modules/$release/build"
	modprobe -d "${index%/lib/modules/*}" -S "$release" -C /dev/null -a --show-depends "${needed[@]}" |
		sed -n "s|^insmod $index/\(.*[^ ]\) *$|\1|p" | sort -u |
		(cd "$index" && xargs cp -L --parents -t "$root/usr/lib/modules/$release" \
			modules.{order,builtin,builtin.modinfo})
	tests/install/trust-key.py "$root"/var/lib/dkms/mok.{key,pub} "$root/boot/vmlinuz-$release" \
		"$work/$1" "$root/usr/lib/modules/$release/kernel"
	run_hooks postinst "$1"
}

remove_kernel() {
	run_hooks prerm "$1" && inside "rm -r /lib/modules/$(release_of "$1")" && run_hooks postrm "$1"
}

# The same package under the next version.
make_update() {
	dpkg-deb -R "build/cifslab-dkms_${version}_all.deb" "$work/update"
	mv "$work/update/usr/src/cifslab-$version"{,.1}
	rm "$work/update/DEBIAN/md5sums"
	sed -i "s/${version//./\\.}/&.1/" "$work"/update/{DEBIAN/*,usr/src/*/dkms.conf}
	dpkg-deb -b "$work/update" "$root/tmp/update.deb" >/dev/null
}

# said WORD: the rest of the last boot's lines that begin with it.
said() {
	sed -n "s/^$1 //p" "$work/boot" | paste -sd ' '
}

# boot TITLE KERNEL cifslab|stock [WORDS]: all three modules work, on that allocator.
boot() {
	local share=local,path=$root,mount_tag=root,security_model=none,readonly=on,multidevs=remap

	scripts/guest.py --kernel "$2" --log build/logs/life-guest.log --timeout 600 \
		--qemu "-kernel $work/$2 -initrd $root/boot/initrd.img-$(release_of "$2")" \
		--qemu "-virtfs $share -drive file=$work/disk,format=raw,if=virtio,snapshot=on" \
		--append "root=root rootfstype=9p rootflags=trans=virtio,cache=loose ro init=/life-init \
			module.sig_enforce=1 lockdown=integrity ${4:-}" /dev/null >"$work/boot" 2>&1 ||
		echo "works with a fault, which $log names" >>"$work/boot"
	cat "$work/boot" >>"$log"
	check_equal "life: $1: the modules work, on $3" "$(said works): $(said on)" \
		"ext4 sch_hfsc: $3 $3 $3"
}

# check_status TITLE EXIT_STATUS [REGEX]: it names the allocators, and each stock one was logged.
check_status() {
	local logged=

	[ $# = 2 ] || logged="jbd2: .*$3.* ext4: .*$3.* attaching: .*$3.*"
	check_match "life: $1: status and the log agree" \
		"$(said status), $(said named), $(said logged)" "^$2, $(said on), $logged$"
}

# Kill enable and disable before each of their changes to a file. No rule may then be cut off or
# lack its hooks, and "disable --everything" must still leave nothing.
survives_kills() {
	inside "enable='cifslab enable --kernel $1 ${2:-} sch_hfsc'
		before=\$(find /etc | sort)
		for command in \"\$enable\" 'cifslab disable sch_hfsc'; do
			for call in write fchmod rename unlink rmdir; do
				count=1
				while [ \"\$command\" = \"\$enable\" ] || \$enable
					strace -o /dev/null -e inject=\$call:signal=KILL:when=\$count \$command &&
						status=0 || status=\$?
					if [ -e /etc/modprobe.d/00-cifslab-sch_hfsc.conf ]; then
						tail -n 1 /etc/modprobe.d/00-cifslab-sch_hfsc.conf | grep -q CMDLINE_OPTS
						test -x /etc/initramfs-tools/hooks/zz-cifslab
					fi
					if [ -e /etc/cifslab/modules ]; then
						tail -n 1 /etc/cifslab/modules | grep -qx sch_hfsc
						test -f /etc/systemd/system/sysinit.target.wants/cifslab.service
					fi
					cifslab disable --everything
					[ \"\$(find /etc | sort)\" = \"\$before\" ] || exit 1
					[ \$status = 137 ]
				do
					count=\$((count + 1))
				done
				[ \$status = 0 ]
				kills=\$((kills + count - 1))
			done
		done
		echo \$kills kills
		[ \$kills -gt 20 ]"
}

# boot_systemd KERNEL: from an ext4 disk with this root, and an image that dracut has made.
boot_systemd() {
	local release

	release=$(release_of "$1")
	cat >"$root/etc/systemd/system/life.service" <<-'END'
		[Service]
		Environment=guest_port=ttyS1
		ExecStart=/life-init
	END
	inside "dracut --force --no-hostonly --add-drivers 'ext4 virtio_pci virtio_blk' /tmp/dracut.img $release"
	mke2fs -q -t ext4 -d "$root" "$work/root.img" 3G >/dev/null
	scripts/guest.py --kernel "$1" --log build/logs/life-guest.log --timeout 900 \
		--qemu "-kernel $work/$1 -initrd $root/tmp/dracut.img" \
		--qemu "-drive file=$work/disk,format=raw,if=virtio,snapshot=on" \
		--qemu "-drive file=$work/root.img,format=raw,if=virtio" \
		--append "root=/dev/vdb init=/lib/systemd/systemd systemd.unit=life.service \
			module.sig_enforce=1 lockdown=integrity" /dev/null >"$work/boot" 2>&1 ||
		echo "works with a fault, which $log names" >>"$work/boot"
	cat "$work/boot" >>"$log"
	rm "$work/root.img" "$root/etc/systemd/system/life.service"
}

leftovers() {
	(cd "$root" && find boot etc run usr var/lib/dkms -name '*cifslab*')
	scripts/in-chroot.sh "$root" sh -c 'lsinitramfs /boot/initrd.img-*' | grep cifslab
}

mkdir -p build/logs
: >"$log"
scripts/package/deb.sh >/dev/null
say "making the server's root (log in $log)"
make_root
make_update
install_kernel $old
source_file=/usr/src/cifslab-$version/cifslab/compat/supported.c

check "life: the packages install" inside \
	"apt-get install -y --no-install-recommends '$ROOT'/build/cifslab-dkms_*.deb \
		'$ROOT'/build/cifslab-tools_*.deb"
boot "installed" $old stock

# Without an image to list, each of the many runs is short.
mv "$root/usr/bin/lsinitramfs"{,.away}
check "life: enable and disable may be killed anywhere" survives_kills "$(release_of $old)"
check "life: ... also with a rule" survives_kills "$(release_of $old)" --convert
mv "$root/usr/bin/lsinitramfs"{.away,}

check "life: enable" inside "cifslab enable --kernel $(release_of $old) --convert ext4 jbd2
	cifslab enable --kernel $(release_of $old) sch_hfsc"
boot "enabled" $old cifslab
check_status "enabled" 0
check_match "life: the savings and the classes can be read under lockdown" \
	"$(said saved), $(said class)" '^-?[0-9]+, .*kmalloc-'
boot "switched off" $old stock cifslab=off
check_status "switched off" 3 cifslab=off

check "life: a new kernel installs" install_kernel $new
# With a separate /var, the key would be out of reach early in the boot.
mv "$root/var/lib/dkms/mok.key" "$work"
boot "new kernel, without the key" $new cifslab
check_status "new kernel" 0
mv "$work/mok.key" "$root/var/lib/dkms"
check "life: the old kernel goes" remove_kernel $old

inside "echo '#error broken' >>$source_file; dkms remove cifslab/$version -k $(release_of $new)
	dkms add cifslab/$version || true"
run_hooks postinst $new || echo "# DKMS has stopped the kernel's hooks"
boot "failed build" $new stock
check_status "failed build" 3 'cifslab.ko is not installed'

inside "sed -i '/#error broken/d' $source_file"
check "life: the repaired source builds" run_hooks postinst $new
boot "repaired" $new cifslab
check_status "repaired" 0

check "life: cifslab is updated" inside \
	"dpkg -i /tmp/update.deb '$ROOT'/build/cifslab-tools_*.deb"
boot "updated" $new cifslab
check_status "updated" 0
check_equal "life: the initramfs has loaded the new cifslab.ko" "$(said version)" "$version.1"

inside "apt-get install -y --no-install-recommends dracut-core udev"
check "life: beside dracut, a rule for the root's file system is refused" \
	not inside "cifslab enable --kernel $(release_of $new) --all ext4"
check "life: ... but attaching is not" inside "cifslab enable --kernel $(release_of $new) ext4 jbd2"
boot_systemd $new
check_equal "life: systemd boots from a dracut image, and attaches to the root's file system" \
	"$(said works): $(said on), $(said status)" "ext4 sch_hfsc: cifslab cifslab cifslab, 0"

check "life: the packages are purged" inside "dpkg -P cifslab-tools cifslab-dkms"
check_equal "life: nothing is left" "$(leftovers)" ""
boot "purged" $new stock
