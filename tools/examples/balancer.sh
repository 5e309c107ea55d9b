# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A load balancer: COUNT IPVS services with two servers each. They are added, every server gets a
# new weight, and all are listed.
#
#   cifslab compare --safe --no-misses --load ip_vs_rr ip_vs tools/examples/balancer.sh
COUNT=${COUNT:-1000}
work=$(mktemp -d)

# services WEIGHT: as "ipvsadm --save" prints them.
services() {
	awk -v count="$COUNT" -v weight="$1" 'BEGIN {
		for (n = 0; n < count; n++) {
			host = int(n / 256) "." n % 256
			print "-A -t 100.64." host ":80 -s rr"
			print "-a -t 100.64." host ":80 -r 100.65." host ":8080 -m -w", weight
			print "-a -t 100.64." host ":80 -r 100.66." host ":8080 -m -w", weight
		}
	}'
}

services 1 >"$work/first"
services 5 >"$work/second"
sed -n 's/^-a/-e/p' "$work/second" >"$work/changes"

trace-start add
ipvsadm --restore <"$work/first"
trace-stop

trace-start update
ipvsadm --restore <"$work/changes"
trace-stop

trace-start list
ipvsadm --save --numeric >"$work/listed"
trace-stop

# The list must have every service, and every server with its new weight.
sort "$work/second" >"$work/expected"
grep -F ' -t 100.64.' "$work/listed" | sort | cmp - "$work/expected"

awk '$1 == "-A" { print "-D", $2, $3 }' "$work/first" | ipvsadm --restore
rm -r "$work"
