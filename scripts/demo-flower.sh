# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The demo's second part, inside the guest: the same filters in cls_flower before it is enabled,
# while it is, and after it is disabled. The tracepoint kmem:kmalloc gives their addresses.
FILTERS=4096
# An emulated CPU has no L2, so this one is assumed: 512 KiB in lines of 64 bytes.
L2_SETS=1024
L2_WAYS=8
tracing=/sys/kernel/tracing

# Print the KiB of all slabs and of vmalloc(), once deferred frees are done and empty slabs gone.
kernel_memory() {
	local shrink

	sleep 0.5
	for shrink in /sys/kernel/slab/*/shrink; do
		echo 1 2>/dev/null >"$shrink" || true
	done
	awk '$1 == "Slab:" || $1 == "VmallocUsed:" { kib += $2 } END { print kib }' /proc/meminfo
}

# Print the size of a filter, the L2 sets that filters start on, and how many fit those sets' ways.
# The filters come from the call in cls_flower that has the last claim to the most addresses.
spread() {
	awk -v sets=$L2_SETS -v ways=$L2_WAYS '
	$3 == "[cls_flower]" {
		site["0x" substr($4, length($4) - 7)] = $2
		size[$2] = substr($5, length("bytes_req=") + 1)
	}
	END {
		for (address in site)
			if (++objects[site[address]] > objects[most])
				most = site[address]
		for (address in site) {
			if (site[address] != most)
				continue
			rank = ++in_set[int(address / 64) % sets]
			used += rank == 1
			fit += rank <= ways
		}
		print size[most] + 0, used + 0, fit + 0
	}' $tracing/trace
}

# measure [COMMAND...]: print the KiB that COMMAND and then the filters take, and then spread().
measure() {
	local before ready

	before=$(kernel_memory)
	"$@" >/dev/null 2>/tmp/errors || { cat /tmp/errors >&2 && false; }
	ready=$(kernel_memory)
	echo >$tracing/trace
	echo 1 >$tracing/tracing_on
	tc qdisc add dev lo ingress
	tc -batch /tmp/filters
	echo 0 >$tracing/tracing_on
	echo $((ready - before)) $(($(kernel_memory) - ready)) "$(spread)"
	[ ! -d /sys/module/cifslab ] || cifslab status >>/tmp/status
	tc qdisc del dev lo ingress
	# A worker frees the filters, which hold the module until then.
	for _ in $(seq 100); do
		[ "$(cat /sys/module/cls_flower/refcnt)" != 0 ] || break
		sleep 0.1
	done
}

row() {
	printf '%-14s%-22s%-22s%s\n' "$@"
}

show_flower() {
	local bytes memory sets fit safe_load safe_memory safe_sets safe_fit
	local off_memory off_sets off_fit

	# The direct map keeps the low bits of a physical address, which are all that a set depends on.
	echo 0 >$tracing/options/hash-ptr
	echo 0 >$tracing/options/context-info
	echo 0 >$tracing/tracing_on
	echo 2048 >$tracing/buffer_size_kb
	echo 'bytes_req >= 1000' >$tracing/events/kmem/kmalloc/filter
	echo 1 >$tracing/events/kmem/kmalloc/enable
	seq $FILTERS | sed 's/.*/filter add dev lo ingress prio 1 protocol ip flower ip_proto udp dst_port &/' \
		>/tmp/filters
	modprobe -a sch_ingress cls_flower
	mkdir -p /etc/modprobe.d /run
	chmod 755 /

	measure true >/tmp/stock
	measure cifslab enable cls_flower >/tmp/safe
	cp /tmp/status /tmp/enabled
	measure cifslab disable cls_flower >/tmp/off
	rmmod cifslab
	read -r _ memory bytes sets fit </tmp/stock
	read -r safe_load safe_memory _ safe_sets safe_fit </tmp/safe
	read -r _ off_memory _ off_sets off_fit </tmp/off

	echo "$FILTERS filters of $bytes bytes in cls_flower, with an L2 of $L2_SETS sets and $L2_WAYS ways"
	echo
	row "" "as it was loaded" "cifslab enable" "cifslab disable"
	row "their memory" "$memory KiB" "$safe_memory KiB ($((safe_memory * 100 / memory))%)" \
		"$off_memory KiB"
	row "cifslab.ko" "0 KiB" "$safe_load KiB" "the same"
	row "L2 sets used" "$sets of $L2_SETS" "$safe_sets of $L2_SETS" "$off_sets of $L2_SETS"
	row "that fit L2" "$fit" "$safe_fit" "$off_fit"
	echo
	echo "The module was never reloaded. While it was enabled, 'cifslab status' said:"
	echo
	sed '/^$/,$d' /tmp/enabled
}

echo
if mount -t tracefs tracefs $tracing 2>/dev/null && [ -d $tracing/events/kmem/kmalloc ]; then
	show_flower
else
	echo "The real module is left out: Linux $(uname -r) has no tracepoints."
fi
