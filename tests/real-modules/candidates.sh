# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: the work of each module in candidates.py, while "cifslab survey" watches.
set -e

# lines COUNT FORMAT: print FORMAT with each of COUNT addresses in place of its %s.
lines() {
	awk -v count="$1" -v format="$2\n" 'BEGIN { for (n = 1; n <= count; n++)
		printf format, "10." int(n / 65536) "." int(n / 256) % 256 "." n % 256 }'
}

work_of_ip_set() {
	ipset create blocked hash:ip maxelem 1000000
	lines 100000 'add blocked %s' | ipset restore
}

work_of_dm_mod() {
	for volume in $(seq 200); do
		dmsetup create --noudevsync "volume$volume" --table '0 2048 zero'
	done
}

# The exports go straight into the kernel's caches, as rpc.mountd would write them.
work_of_nfsd() {
	local rpc=/proc/net/rpc forever=2147483647

	mkdir /share /client
	mount -t tmpfs none /share
	mount -t nfsd none /proc/fs/nfsd
	echo -3 >/proc/fs/nfsd/versions
	echo 10 >/proc/fs/nfsd/nfsv4gracetime
	echo 'tcp 2049' >/proc/fs/nfsd/portlist
	echo 8 >/proc/fs/nfsd/threads
	echo "nfsd 127.0.0.1 $forever local" >$rpc/auth.unix.ip/channel
	echo "local /share $forever $((0x2402)) 65534 65534 0" >$rpc/nfsd.export/channel
	printf 'local 1 \\x00000000 %s /share\n' $forever >$rpc/nfsd.fh/channel
	mount -t nfs4 -o vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1 127.0.0.1:/ /client
	for file in $(seq 2000); do
		echo "$file" >"/client/$file"
	done
	cat /client/* >/dev/null
}

work_of_openvswitch() {
	/load ovs-create dp0 2048
}

work_of_vxlan() {
	/bin/ip link add overlay up type vxlan id 1 dstport 4789
	lines 20000 %s | awk -F . '{ printf "fdb add 02:00:00:%02x:%02x:%02x dev overlay dst %s\n", \
		$2, $3, $4, $0 }' | bridge -batch -
}

work_of_cls_u32() {
	/bin/tc qdisc add dev lo clsact
	lines 2000 'filter add dev lo egress prio 1 u32 match ip dst %s flowid 1:1' | /bin/tc -batch -
}

if [ $# = 1 ]; then
	"work_of_$1"
else
	ip link set lo up
	for name in $MODULES; do
		modprobe "$name"
	done
	for name in $CANDIDATES; do
		echo "surveying $name" >/dev/kmsg
		cifslab survey --json -- sh "$0" "$name" >/tmp/survey
		echo "surveyed $name $(tr -d ' \n' </tmp/survey)"
	done
fi
