# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest of tool-survey.sh. It prints each JSON result on one line, for the host to judge.

# shellcheck source=tests/lib/guest.sh
. /guest.sh
RUN=/sys/module/hoarder/parameters/run

# survey NAME [CASE...]: watch these cases of the hoarder.
survey() {
	local name="$1"

	shift
	# shellcheck disable=SC2016
	cifslab survey --json --html /tmp/page -- sh -ec 'for case; do echo "$case" >$0; done' \
		$RUN "$@" >/tmp/json 2>/tmp/progress || cat /tmp/progress
	echo "json $name $(tr -d '\n' </tmp/json)"
}

used_kib() {
	cat /proc/sys/vm/stat_refresh
	awk '$1 == "MemTotal:" { used += $2 } $1 == "MemFree:" || $1 == "Cached:" { used -= $2 }
		$1 == "count:" { used -= 4 * $2 } END { print used }' /proc/meminfo /proc/zoneinfo
}

# growth COMMAND...: the KiB that the guest's memory grows by, with the objects of $MIXED.
growth() {
	local before case

	run_in hoarder release
	for case in /sys/kernel/slab/kmalloc-*; do
		echo 1 >"$case/shrink"
	done
	before=$(used_kib)
	"$@"
	for case in $MIXED; do
		run_in hoarder "$(echo "$case" | tr : ' ')"
	done
	sleep 2
	echo $(($(used_kib) - before))
}

programs() {
	grep -c 'bpf_prog_.*_cifslab_' /proc/kallsyms
}

has_programs() {
	[ "$(programs)" = "$1" ]
}

within_a_minute() {
	for _ in $(seq 60); do
		"$@" && return
		sleep 1
	done
	false
}

if grep -q slab_debug /proc/cmdline; then
	load hoarder
	run_in hoarder objects 1232 3000 && run_in hoarder tables 5000 100 && run_in hoarder strings 1100 100
	echo "json traces $(timeout 40 cifslab survey --json --seconds 600 | tr -d '\n')"
	exit
fi

cifslab survey -- insmod /hoarder.ko at_init=5000 >/tmp/text 2>/tmp/progress
sed 's/^/text /' /tmp/text
check_match "it shows its progress" "$(cat /tmp/progress)" 'watching for 0 s'
survey older
check_match "its page is one" "$(cat /tmp/page)" '<p>.*nothing here is worth enabling'
run_in hoarder release

survey freed "objects 1232 9000" free_in_bulk "objects 700 3000" release "retire 0 3000"
survey kinds "objects 1232 500" "charged 300 400" "tables 5000 300" "tables 70000 200" \
	"objects 70000 10" "strings 1100 100"
check_match "the page has a bar for the module" "$(cat /tmp/page)" 'hoarder</span><svg'
run_in hoarder release
survey many "many 40 $MANY" "objects 1232 2000"
run_in hoarder release

cifslab survey --seconds 600 2>/dev/null &
check "a survey has four BPF programs" within_a_minute has_programs 4
kill -9 $!
check "which go when it is killed" within_a_minute has_programs 0
check_refused "a command that fails" 'false ended with status 1' cifslab survey -- false
check_refused "a missing command" "no program 'nonesuch'" cifslab survey -- nonesuch
check_refused "a page that cannot be written" 'cannot write /no/page' cifslab survey --html /no/page
echo 2 >/proc/sys/kernel/kptr_restrict
check_refused "hidden addresses" 'kptr_restrict' cifslab survey
echo 1 >/proc/sys/kernel/kptr_restrict

# A /proc like that of a kernel with allocation profiling.
mkdir /real && mount -t proc proc /real && mount -t tmpfs none /proc
mkdir -p /proc/sys/vm && ln -s /real/self /real/slabinfo /proc && echo 1 >/proc/sys/vm/mem_profiling
cp /allocinfo /proc
echo "json allocinfo $(timeout 40 cifslab survey --json | tr -d '\n')"
umount /proc

MIXED="objects:1232:16000 charged:300:30000 tables:70000:100"
slub=$(growth true)
echo "saved $((slub - $(growth load cifslab modules=hoarder tables=hoarder)))"
survey attached "objects 1232 5000"
# QEMU's CPU gives two sizes for L2, in different CPUID leaves.
check_equal "the tool predicts with the L2 that cifslab.ko finds" \
	"$(cifslab advise --size 1024 --count 100 --json | tr -d ' \n' | sed 's/.*"l2":{"size":\([0-9]*\).*/\1/')" \
	"$(awk '$1 == "L2" { print $2 * $3 * $4 }' $DEBUGFS/geometry)"
run_in hoarder release
rmmod cifslab
mount -t securityfs none /sys/kernel/security
check "the kernel is locked down" sh -c 'echo integrity >/sys/kernel/security/lockdown'
survey predicted "objects 1232 16000" "charged 300 30000" "tables 70000 100"
mkdir -p /etc && echo 'nobody:x:9:9::/:/bin/sh' >/etc/passwd && chmod 755 /
check_refused "without rights" 'run this as root' su nobody -c 'cifslab survey'
