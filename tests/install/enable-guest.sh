# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The guest's side of tests/host/tool-enable.sh. It runs the functions that $PARTS names.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

tool=/usr/local/bin/cifslab
modules=/lib/modules/$(uname -r)
mine=/etc/modprobe.d/mine.conf
mkdir -p /etc/modprobe.d /etc/kernel/postinst.d /etc/initramfs-tools/hooks /run /var/lib/dkms
echo 'nobody:x:9:9::/:/bin/sh' >/etc/passwd
chmod 755 /
# modprobe runs a rule with /bin/sh. That is Debian's until the signatures' part, and then busybox.
ln -sf /usr/bin/dash /bin/sh
files_before=$(find /etc /run "$modules" | sort)

# allocator MODULE...: "cifslab", "stock" or "none" for each, as the kernel has it.
allocator() {
	for module; do
		if [ -e "/sys/module/cifslab/holders/$module" ]; then
			echo cifslab
		elif [ -e "/sys/module/$module/initstate" ]; then
			echo stock
		else
			echo none
		fi
	done | xargs
}

# reload MODULE [PARAMETER...]
reload() {
	rmmod "$1" 2>/dev/null
	modprobe "$@"
}

quietly() {
	"$@" >/tmp/output 2>&1 || { sed 's/^/# /' /tmp/output; false; }
}

# The exit status and the JSON, on one line.
status() {
	$tool status --json >/tmp/status
	echo "$? $(tr -d '\n' </tmp/status)"
}

# falls_back TITLE REGEX: modprobe succeeds with the stock sch_hfsc, and one line names the cause.
falls_back() {
	new_messages >/dev/null
	reload sch_hfsc
	check_match "$1" "$? $(allocator sch_hfsc) $(dmesg | grep -c 'the stock') $(dmesg | grep 'the stock')" \
		"^0 stock 1 .*cifslab: loading the stock sch_hfsc: .*$2"
}

# without FILE COMMAND...
without() {
	mv "$1" /tmp/away
	(shift; "$@")
	mv /tmp/away "$1"
}

refusals() {
	check_refused "a built-in module" 'tcp_cubic is built into Linux' $tool enable tcp_cubic
	check_refused "an unknown name" "has no module 'nonesuch'" $tool enable sch_hfsc nonesuch
	check_refused "a refused conversion" 'cifslab itself' $tool enable cifslab
	check_refused "a missing privilege" 'only root' su nobody -c "$tool enable sch_hfsc"
	check_refused "a key that is none" 'passwd is no private key' $tool enable --key /etc/passwd sch_hfsc
	chown nobody /usr/local
	check_refused "a tool that others can replace" 'others may change /usr/local' $tool enable sch_hfsc
	chown 0 /usr/local
	mount -t tmpfs -o size=4k none /etc/modprobe.d
	echo >/etc/modprobe.d/filler
	check_refused "a full disk" 'cannot write .*No space left' $tool enable sch_hfsc
	umount /etc/modprobe.d
	check_equal "no refusal leaves a file" "$(find /etc /run "$modules" | sort)" "$files_before"
}

# The later parts count on the modules that this one enables.
ways_to_load() {
	modprobe sch_hfsc
	check_match "enable tells of the taint, and of the loaded copy" \
		"$($tool enable sch-hfsc net-sch-cake snd ext4 jbd2 2>&1 | tr '\n' ' ')" \
		"will taint the kernel.*still the stock one: .*'modprobe -r sch_hfsc; modprobe sch_hfsc'.*sch_cake is"
	check_equal "it loads and unloads nothing" "$(allocator sch_hfsc cifslab)" "stock none"
	check_match "status says so" "$(status)" \
		'^3 .*"sch_hfsc", "level": "safe", "allocator": "stock"[^}]*loaded before it was enabled'
	modprobe -r sch_hfsc
	modprobe sch_hfsc
	check_equal "a load by name" "$(allocator sch_hfsc)" cifslab
	modprobe dummy numdummies=1
	tc qdisc add dev dummy0 root cake
	check_equal "a load by the kernel, by alias" "$? $(allocator sch_cake)" "0 cifslab"
	tc qdisc del dev dummy0 root
	modprobe ext4
	check_equal "a dependency, and a module with a soft dependency of its own" \
		"$(allocator ext4 jbd2 crc32c_generic)" "cifslab cifslab stock"
	quietly $tool enable --all cls_flower
	modprobe cls_flower
	check_match "status names each level, to any user" \
		"$(su nobody -c "$tool status" | xargs; status)" \
		'cls_flower all cifslab all .* sch_hfsc safe cifslab safe snd safe no '
	check_match "and is content" "$(status)" '^0 .*"ok": true}$'
	rmmod cls_flower ext4 jbd2 sch_cake
}

# users_rules TITLE ALLOCATOR
users_rules() {
	text="a b;'\$(*)#:"

	printf 'options snd cards_limit=3\nsoftdep snd pre: veth post: sch-cake\n' >$mine
	modprobe snd "slots=$text"
	check_equal "options, parameters and softdep $1" "$(allocator snd veth sch_cake) $(
		cat /sys/module/snd/parameters/cards_limit) $(cut -d , -f 1 /sys/module/snd/parameters/slots)" \
		"$2 stock $2 3 $text"
	rmmod snd veth sch_cake
	echo 'blacklist snd' >$mine
	modprobe -b snd
	echo 'install snd /bin/false' >$mine
	modprobe snd 2>/dev/null
	check_equal "blacklist and a forbidding install $1" "$? $(allocator snd)" "1 none"
	# shellcheck disable=SC2016
	echo 'install snd /sbin/modprobe veth && /sbin/modprobe -i snd $CMDLINE_OPTS' >$mine
	modprobe snd cards_limit=5
	check_equal "an install command $1" \
		"$(allocator snd veth) $(cat /sys/module/snd/parameters/cards_limit)" "stock stock 5"
	rmmod snd veth
	printf 'softdep snd pre: sch_cake\nsoftdep sch_cake pre: snd\n' >$mine
	check "soft dependencies in a circle $1" timeout 200 /sbin/modprobe snd
	rmmod snd sch_cake
	rm $mine
}

modprobe_d() {
	users_rules "on cifslab" cifslab
	without $tool users_rules "without the tool" stock
}

common_failures() {
	without $tool falls_back "a tool that is gone" 'not found'
	rmmod cifslab
	without "$modules/updates/cifslab.ko" falls_back "a missing cifslab.ko" 'not installed for Linux'
	echo 'options cifslab idle_ms=soon' >$mine
	falls_back "a mistyped option" 'with the options idle_ms=soon: Invalid argument'
	check_match "status gives that cause" "$(status)" '^3 .*"stock"[^}]*idle_ms=soon'
	rm $mine
}

empty_tool() {
	touch $tool && chmod +x $tool
	falls_back "a tool that is half written" 'does not work'
}

# cifslab.ko must not be loaded.
other_failures() {
	without $tool empty_tool
	without "$modules/cifslab/Module.symvers" falls_back "missing symbol versions" Module.symvers
	echo 'blacklist cifslab' >$mine
	falls_back "a blacklisted cifslab" blacklist
	rm $mine
	echo 'quiet cifslab=off ro' >/tmp/cmdline
	mount --bind /tmp/cmdline /proc/cmdline
	falls_back "the word on the command line" 'cifslab=off'
	umount /proc/cmdline
	cp "$modules/cifslab/Module.symvers" /tmp/symvers
	sed -i 's/^0x......../0x00000001/' "$modules/cifslab/Module.symvers"
	falls_back "symbol versions of another cifslab" 'the kernel refuses the converted copy'
	mv /tmp/symvers "$modules/cifslab/Module.symvers"
	for folder in /etc /run /tmp $modules; do
		mount --bind "$folder" "$folder" && mount -o remount,bind,ro "$folder"
	done
	reload sch_hfsc
	check_equal "a read-only disk does not matter" "$(allocator sch_hfsc)" cifslab
	check_refused "but disable names it" 'cannot remove .*Read-only' $tool disable sch_hfsc
	umount /etc /run /tmp "$modules"
}

# It renames a parameter.
fixed_module() {
	xzcat /tmp/away | sed 's/cards_limit/fixed_limit/g' >"$1"
	modprobe snd
	check_equal "a new stock module of the same release is used at once" \
		"$(allocator snd) $(cat /sys/module/snd/parameters/fixed_limit)" "cifslab 1"
	rmmod snd
}

security_fix() {
	stock=$(modinfo -n snd)
	without "$stock" fixed_module "$stock"
}

# The free memory in KiB, with the pages on the CPUs' lists.
free_memory() {
	sleep 0.3
	echo $(($(meminfo MemFree) + $(awk '$1 == "count:" { sum += 4 * $2 } END { print sum }' /proc/zoneinfo)))
}

saved() {
	status | sed 's/.*"saved_bytes": \([-0-9]*\).*/\1/'
}

# The KiB that the queues of /tmp/batch take, with the slabs of earlier ones given back first.
queues_take() {
	echo 3 >/proc/sys/vm/drop_caches
	echo 1 | tee /sys/kernel/slab/*kmalloc-*/shrink >/dev/null 2>&1
	before=$(free_memory)
	tc -batch /tmp/batch && echo $((before - $(free_memory)))
}

savings() {
	awk 'BEGIN {
		print "qdisc add dev dummy0 root handle 1: hfsc"
		for (i = 1; i <= 3000; i++)
			printf "class add dev dummy0 parent 1: classid 1:%x hfsc ls m2 1kbit\n", i
		for (i = 1; i <= 20; i++)
			printf "qdisc add dev dummy0 parent 1:%x cake\n", i
	}' >/tmp/batch
	rmmod sch_hfsc
	modprobe -a -i sch_hfsc sch_cake
	on_stock=$(queues_take)
	for level in all safe; do
		tc qdisc del dev dummy0 root
		rmmod sch_hfsc sch_cake
		quietly $tool enable --$level sch_hfsc sch_cake
		modprobe -a sch_hfsc sch_cake
		measured=$((on_stock - $(queues_take)))
		claimed=$(($(saved) / 1024))
		echo "# of $on_stock KiB, status says that $claimed are saved; the guest has $measured more"
		check "at the level $level the savings agree with the guest's free memory within 10%" test \
			$((measured > 3000 && claimed * 10 > measured * 9 && claimed * 10 < measured * 11)) = 1
	done
	printf 'filter add dev dummy0 parent 1: flower dst_mac 02:00:00:00:00:0%d\n' 1 2 3 4 | tc -batch -
	check_match "show has rows for the classes, also the charged ones" "$($tool show | xargs)" \
		' kmalloc-1024-[0-9]+ [0-9]+ [1-9].* kmalloc-cg-2048-[0-9]+ [0-9]+ [1-9]'
	tc qdisc del dev dummy0 root
	rmmod sch_cake cls_flower
}

# From here on the kernel enforces them.
signatures() {
	ln -sf /bin/busybox /bin/sh
	rmmod sch_hfsc cifslab
	cp /signed/* "$modules/kernel/net/sched"
	echo 1 >/sys/module/module/parameters/sig_enforce
	falls_back "no key" 'demands a signature, but cannot read the key /var/lib/dkms/mok.key'
	check_refused "enable says so beforehand" 'demands a signature.*--key' $tool enable sch_hfsc
	quietly $tool enable --key /keys/trusted.key --certificate /keys/trusted.der sch_hfsc
	reload sch_hfsc
	check_equal "a given key signs the copy and cifslab.ko" \
		"$(allocator sch_hfsc) $(modinfo -F signer cifslab)" "cifslab test key"
	without /keys/trusted.key reload sch_hfsc
	check_equal "the stored signature serves while the key is away" "$(allocator sch_hfsc)" cifslab
	quietly $tool enable --key /keys/stranger.pem sch_hfsc
	falls_back "a key that is not enrolled" 'rejects the copy.s signature'
	mkdir -p /etc/dkms/framework.conf.d
	printf 'mok_signing_key="/keys/trusted.key" # ours\nmok_certificate=/keys/trusted.der\n' \
		>/etc/dkms/framework.conf.d/keys.conf
	modprobe sch_cake
	check_equal "DKMS's settings name the default key" "$(allocator sch_cake)" cifslab
	rm -r /etc/dkms
}

undo() {
	modprobe sch_cake
	check_match "disable tells of the loaded copy" "$($tool disable sch_cake)" 'still runs on cifslab'
	check "and may be run twice" quietly $tool disable net-sch-cake
	reload sch_cake
	check_equal "the stock module is back" "$(allocator sch_cake)" stock
	quietly $tool disable --everything
	check_equal "disable leaves nothing" "$(find /etc /run "$modules" | sort)" "$files_before"
}

for part in $PARTS; do
	$part
done
