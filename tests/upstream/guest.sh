# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# In the guest: load $MODULES and run $TESTS, which are paths under /selftests. Each case gets a
# line "case VERDICT NAME", and what the tests print follows a "#". run.py reads both.

# shellcheck source=tests/real-modules/meters.sh
. /meters.sh

# run_script PATH: a script is one case. Its verdict counts the checks that it passed on its way.
run_script() {
	local verdict

	# Make socat's one-line servers read the request before they answer. If one has exited by the
	# time that socat passes the request on, socat stops with EPIPE and drops the answer.
	sed -i 's/SYSTEM:"echo /SYSTEM:"read request; echo /' "/selftests/$1"
	(cd "/selftests/${1%/*}" && /bin/timeout 1200 /bin/bash "./${1##*/}") >/tmp/output 2>&1
	case $? in
	0)	verdict=pass ;;
	4)	verdict=skip ;;
	*)	verdict=fail ;;
	esac
	awk '{ print "#", $0 }' /tmp/output
	echo "case $verdict:$(grep -cE '^(PASS|OK)|\[ OK \]|PASS.\[0m' /tmp/output) $1"
}

mkdir -p /run /var /dev/shm
ln -s /run /var/run
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr
echo root:x:0:0::/:/bin/sh >/etc/passwd
ip link set lo up
# shellcheck disable=SC2086
[ -z "$CIFSLAB" ] || modprobe cifslab $CIFSLAB || exit 1
# shellcheck disable=SC2086
modprobe -a $MODULES || exit 1
# cifslab.ko taints the kernel, and some tests then leave checks out. So taint every side.
echo 4096 >/proc/sys/kernel/tainted
export KSFT_MACHINE_SLOW=yes

case $TESTS in
tc-testing/*)
	# shellcheck disable=SC2086
	python3 /each-tc-case.py $TESTS || exit 1
	;;
*)
	for test in $TESTS; do
		run_script "$test"
	done
	;;
esac
[ ! -d /sys/module/cifslab ] || ! has_served || echo served
