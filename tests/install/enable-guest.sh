# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The guest's side of tests/host/tool-enable.sh. It runs the functions that $PARTS names.

# shellcheck source=tests/lib/guest.sh
. /guest.sh

tool=/usr/local/bin/cifslab
modules=/lib/modules/$(uname -r)
mine=/etc/modprobe.d/mine.conf
mkdir -p /etc/modprobe.d /etc/kernel/postinst.d /etc/initramfs-tools/hooks /run /var/lib/dkms
mkdir -p /etc/systemd/system /lib/systemd && touch /lib/systemd/systemd
echo 'nobody:x:9:9::/:/bin/sh' >/etc/passwd
chmod 755 /
# modprobe runs a rule with /bin/sh. That is Debian's until the signatures' part, and then busybox.
ln -sf /usr/bin/dash /bin/sh
files_before=$(find /etc /run "$modules" | sort)

# allocator MODULE...: "cifslab", "attached", "stock" or "none" for each, as the kernel has it.
allocator() {
	for module; do
		if [ -e "/sys/module/cifslab/holders/$module" ]; then
			echo cifslab
		elif grep -qs attached "/sys/module/cifslab/clients/$module/state"; then
			echo attached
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

# The files that are new since the start.
new_files() {
	find /etc /run "$modules" | grep -vxF "$files_before" | sort | xargs
}

# boot: what the unit does at a boot, to a kernel without cifslab.
boot() {
	rmmod cifslab 2>/dev/null
	sed -n 's/^ExecStart=-//p' /etc/systemd/system/sysinit.target.wants/cifslab.service |
		sh 2>/dev/null
}

# add_classes COUNT: of HFSC, which takes 752 bytes for each.
add_classes() {
	tc qdisc add dev lo root handle 1: hfsc
	seq "$1" | awk '{ printf "class add dev lo parent 1: classid 1:%x hfsc ls m2 1kbit\n", $1 }' |
		tc -batch -
}

attaching() {
	modprobe sch_hfsc
	check_match "enable takes those modules that it can, and reports the others" \
		"$({ $tool enable sch-hfsc nonesuch tcp_cubic net-sch-cake; $tool enable nonesuch; } 2>&1 |
			tr '\n' ' ')" \
		"no module 'nonesuch'.*tcp_cubic is built.*sch_hfsc is enabled.*exist stay.*sch_cake is enabled.*nothing was changed"
	modprobe sch_cake
	check_equal "a loaded module is attached at once, and another as it loads" \
		"$(allocator sch_hfsc sch_cake)" "attached attached"
	check_equal "that takes a list, a unit and the hook for updates, and no rule" "$(new_files)" \
		"$(printf '%s ' /etc/cifslab /etc/cifslab/modules /etc/cifslab/refresh \
			/etc/kernel/postinst.d/dkms-cifslab \
			/etc/systemd/system/cifslab.service /etc/systemd/system/sysinit.target.wants \
			/etc/systemd/system/sysinit.target.wants/cifslab.service | xargs)"
	add_classes 4000
	check_match "status gives each module its own saving" "$(status)" \
		'^0 .*"sch_cake"[^}]*"saved_bytes": 0,.*"sch_hfsc"[^}]*"attached"[^}]*"saved_bytes": [3-9][0-9]{5},'
	$tool status --prometheus | sed 's/^/metric /'

	quietly $tool disable sch_hfsc
	check_match "disable detaches at once, and status still counts the live objects" \
		"$(allocator sch_hfsc sch_cake) $(status)" \
		'^stock attached 0 .*"sch_hfsc", "level": "", "allocator": "stock"[^}]*"saved_bytes": [3-9]'
	tc qdisc del dev lo root
	quietly $tool enable --kernel "$(uname -r)" sch_hfsc
	check_match "with --kernel it only writes files" "$(allocator sch_hfsc) $(status)" \
		'^stock 3 .*has not been told'
	boot
	check_equal "the choice survives a boot" "$(allocator sch_hfsc sch_cake)" "attached attached"

	echo 'quiet cifslab=off ro' >/tmp/cmdline
	mount --bind /tmp/cmdline /proc/cmdline
	boot
	check_match "cifslab=off leaves the machine stock" "$(allocator sch_hfsc cifslab) $(status)" \
		'^stock none 3 .*cifslab=off'
	umount /proc/cmdline
	echo 'options cifslab idle_ms=soon' >$mine
	boot
	check_match "so does a cifslab.ko that fails to load, and status says why" \
		"$(allocator sch_hfsc cifslab) $(status)" '^stock none 3 .*idle_ms=soon'
	rm $mine
	insmod /direct.ko
	check_refused "another user of a hook is named" 'krealloc.* another direct trampoline.*rival_trampoline' \
		$tool enable sch_hfsc
	rmmod direct
	quietly $tool enable --tables sch_cake
	check_equal "... and nothing is lost" \
		"$(allocator sch_hfsc) $(cat /sys/module/cifslab/clients/sch_cake/tables)" "attached 1"
	echo 0 >/proc/sys/kernel/ftrace_enabled
	check_match "status notices that ftrace is off" "$(status)" '^3 .*ftrace_enabled is 0'
	echo 1 >/proc/sys/kernel/ftrace_enabled

	check_match "--in-order says what it gives up" "$($tool enable --in-order sch_hfsc)" 'without freelist random'
	boot
	check_match "... holds after a boot, and status says so too" \
		"$(cat /sys/module/cifslab/clients/sch_hfsc/in_order) $($tool status | xargs)" '^1 .*sch_hfsc gets its objects in order'
	quietly $tool enable --all --in-order sch_hfsc
	reload sch_hfsc
	check_match "... and reaches a converted module" "$(allocator sch_hfsc) $(status)" \
		'^cifslab 0 .*"sch_hfsc"[^}]*"in_order": true'
	quietly $tool enable sch_hfsc
	reload sch_hfsc
	check_equal "enable without it turns it off" "$(cat /sys/module/cifslab/clients/sch_hfsc/in_order)" 0

	printf '\357\273\277# cifslab-modules 1\r\n\r\n sch-hfsc\ttables  # by hand\r\n' >/etc/cifslab/modules
	boot
	check_equal "a list that was edited on Windows is read" \
		"$(allocator sch_hfsc sch_cake) $(cat /sys/module/cifslab/parameters/tables)" "attached stock sch_hfsc"
	sed -i 's/modules 1/modules 2/' /etc/cifslab/modules
	check_refused "one of a newer version is refused" 'of a newer cifslab' $tool enable sch_cake
	$tool disable --everything >/dev/null 2>&1
	check_equal "disable --everything leaves nothing, even then" "$(allocator sch_hfsc)$(new_files)" stock
	rmmod sch_hfsc sch_cake cifslab
}

# The rules that cifslab 0.3.0 wrote: sch_cake at the safe level, and sch_hfsc with --all.
released_rules() {
	mkdir /etc/cifslab
	cp /rules/*.conf /etc/modprobe.d
	cp /rules/*.signature /etc/cifslab
	modprobe -a sch_cake sch_hfsc
	check_match "released rules work, and keep their tables" "$(allocator sch_cake sch_hfsc) $(status)" \
		'^cifslab cifslab 0 .*"sch_cake"[^}]*"tables": true'
	without /lib/systemd/systemd quietly $tool refresh
	check "they stay where no unit would run at boot" test -f /etc/modprobe.d/00-cifslab-sch_cake.conf
	quietly $tool refresh
	reload sch_cake
	reload sch_hfsc
	check_match "refresh moves the safe level's to the list, with its tables" \
		"$(allocator sch_cake sch_hfsc) $(tail -n 1 /etc/cifslab/modules) $(ls /etc/modprobe.d) $(status)" \
		'^attached cifslab sch_cake tables 00-cifslab-sch_hfsc.conf 0 .*"sch_cake"[^}]*"tables": true'
	check "... and the other level's rule keeps them too" \
		grep -qx '# tables: yes' /etc/modprobe.d/00-cifslab-sch_hfsc.conf
	quietly $tool disable --everything
	check_match "status lists a module that was disabled but still runs on cifslab" "$(status)" \
		'^3 .*"sch_hfsc", "level": "", "allocator": "cifslab"[^}]*not enabled, but still runs'
	rmmod sch_hfsc sch_cake cifslab
}

refusals() {
	check_refused "a built-in module" 'tcp_cubic is built into Linux' $tool enable --convert tcp_cubic
	check_refused "an unknown name" "has no module 'nonesuch'" $tool enable nonesuch
	check_refused "a refused conversion" 'cifslab itself' $tool enable --convert cifslab
	check_refused "a missing privilege" 'only root' su nobody -c "$tool enable --convert sch_hfsc"
	check_refused "a key that is none" 'passwd is no private key' $tool enable --convert --key /etc/passwd sch_hfsc
	chown nobody /usr/local
	check_refused "a tool that others can replace" 'others may change /usr/local' $tool enable --convert sch_hfsc
	chown 0 /usr/local
	chmod g+w /usr/local
	check_refused "... or that a group can" 'others may change /usr/local' $tool enable sch_hfsc
	chmod g-w /usr/local
	mkdir /boot && touch /boot/initrd.img-1
	check_refused "a rule that an unknown builder's initramfs could need" 'an unknown program makes' \
		$tool enable --all ext4
	rm /boot/*
	mount -t tmpfs -o size=4k none /etc/modprobe.d
	echo >/etc/modprobe.d/filler
	check_refused "a full disk" 'cannot write .*No space left' $tool enable --convert sch_hfsc
	umount /etc/modprobe.d
	check_equal "no refusal leaves a file" "$(find /etc /run "$modules" | sort)" "$files_before"
}

# The later parts count on the modules that this one enables.
ways_to_load() {
	modprobe sch_hfsc
	check_match "enable tells of the taint, and of the loaded copy" \
		"$($tool enable --convert sch-hfsc net-sch-cake snd ext4 jbd2 2>&1 | tr '\n' ' ')" \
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
		'cls_flower all cifslab all converted .* sch_hfsc safe cifslab safe converted .* snd safe no '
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

# rule_options TITLE ALLOCATOR
rule_options() {
	echo 'options snd slots=first cards_limit=3' >$mine
	unshare -pf /sbin/modprobe snd major=200
	check_equal "each option is passed once, also from another PID namespace, $1" \
		"$(allocator snd) $(cat /sys/module/snd/parameters/cards_limit /sys/module/snd/parameters/major | xargs)" \
		"$2 3 200"
	rmmod snd
	mv /sbin/modprobe /sbin/real-modprobe
	# shellcheck disable=SC2016
	printf '#!/bin/sh\necho "$*" >>/tmp/calls\nexec /tmp/modprobe "$@"\n' >/sbin/modprobe
	chmod +x /sbin/modprobe && cp /sbin/real-modprobe /tmp/modprobe && : >/tmp/calls
	/tmp/modprobe snd major=200
	check_equal "... and a second modprobe is not given those of modprobe.d again" \
		"$(grep -c cards_limit /tmp/calls)" 0
	mv /sbin/real-modprobe /sbin/modprobe
	rmmod snd
	echo 'softdep snd post: snd-timer' >$mine
	modprobe snd-timer timer_limit=7
	check_equal "a post: dependency keeps the parameters that modprobe was given $1" \
		"$(allocator snd) $(cat /sys/module/snd_timer/parameters/timer_limit)" "$2 7"
	rmmod snd_timer snd
	rm $mine
}

modprobe_d() {
	rule_options "on cifslab" cifslab
	without $tool rule_options "without the tool" stock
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
		quietly $tool enable --convert --tables --$level sch_hfsc sch_cake
		modprobe -a sch_hfsc sch_cake
		measured=$((on_stock - $(queues_take)))
		claimed=$(($(saved) / 1024))
		echo "# of $on_stock KiB, status says that $claimed are saved; the guest has $measured more"
		check "at the level $level the savings agree with the guest's free memory within 10%" test \
			$((measured > 3000 && claimed * 10 > measured * 9 && claimed * 10 < measured * 11)) = 1
	done
	seq 1000 | sed 's/.*/filter add dev dummy0 parent 1: prio 1 protocol ip flower ip_proto udp dst_port &/' |
		tc -batch -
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
	check_refused "enable says so beforehand" 'demands a signature.*--key' $tool enable --convert sch_hfsc
	quietly $tool enable --convert --key /keys/trusted.key --certificate /keys/trusted.der sch_hfsc
	reload sch_hfsc
	check_equal "a given key signs the copy and cifslab.ko" \
		"$(allocator sch_hfsc) $(modinfo -F signer cifslab)" "cifslab test key"
	without /keys/trusted.key reload sch_hfsc
	check_equal "the stored signature serves while the key is away" "$(allocator sch_hfsc)" cifslab
	quietly $tool enable --convert --key /keys/stranger.pem sch_hfsc
	falls_back "a key that is not enrolled" 'rejects the copy.s signature'
	mkdir -p /var/lib/shim-signed/mok
	cp /keys/trusted.key /var/lib/shim-signed/mok/MOK.priv
	cp /keys/trusted.der /var/lib/shim-signed/mok/MOK.der
	check_refused "shim's key does not count on Debian" /var/lib/dkms/mok.key $tool enable --convert sch_cake
	echo 'ID=ubuntu' >/etc/os-release
	check "... but on Ubuntu" quietly $tool enable --convert sch_cake
	rm -r /etc/os-release /var/lib/shim-signed
	mkdir -p /etc/dkms/framework.conf.d
	printf 'mok_signing_key="/keys/trusted.key" # ours\nmok_certificate=/keys/trusted.der\n' \
		>/etc/dkms/framework.conf.d/keys.conf
	modprobe sch_cake
	check_equal "DKMS's settings name the default key" "$(allocator sch_cake)" cifslab
	rm -r /etc/dkms
	rmmod sch_hfsc
	quietly $tool enable sch_hfsc
	modprobe sch_hfsc
	check_equal "attaching needs no signature but cifslab.ko's" "$(allocator sch_hfsc)" attached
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
