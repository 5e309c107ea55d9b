# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The tables and the picture of "make clients", on made-up measurements.
# needs: python3:python3 gnuplot-nox:gnuplot gcc:gcc libc6-dev
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
run() {
	tests/real-modules/run.py --saved --results "$work" "$@"
}

# Every client takes 3900, 4000 and 4100 on SLUB. On cifslab it takes 2000, but 4000 with 64
# objects, and anything with 2048. Its objects take 768 bytes, or 1280 if they are accounted.
# A deployment takes 8 MiB on SLUB, and 6 on cifslab, beside 5 that stand for the world outside.
PYTHONPATH=tests/real-modules:tests/bench python3 -B - "$work" <<'END'
import sys
from pathlib import Path
from clients import CLIENTS
from measurements import Measurement

MACHINE = "a <CPU> (L1 32 KiB, L2 512 KiB)"
for name, client in CLIENTS.items():
    lines = []
    if client.deployment:
        times = weights = ""
        counts = client.deployment.counts or [client.deployment.emulated]
        for side, took, loaded, full in (("slub", 4, 1024, 13312), ("safe", 2, 2048, 11264),
                                         ("safe-in-order", 1, 2048, 11264), ("all", 5, 2048, 13312),
                                         ("all-in-order", 1, 2048, 13312)):
            if side not in ("slub", *client.levels):
                continue
            times += (f"round {side} {client.deployment.timed}\nwindow load {took}000000\n"
                      f"window packets 1000000\npackets 500\nbusy {took + 1}000000\n") * 2
            weights += "".join(
                f"round {side} {count}\nmemory unloaded 0\nmemory ready {loaded + 5120}\n"
                f"memory full {full}\nmemory loaded {loaded}\nbusy 1\n"
                for count in counts)
        Measurement(MACHINE, times).save(Path(sys.argv[1], f"{name}@um-clients.json"))
        Measurement(MACHINE, weights).save(Path(sys.argv[1], f"{name}-memory@um-clients.json"))
        survey = ('predicted {"modules":[{"name":"sch_cake","saving_bytes":1048576,'
                  '"table_saving_bytes":524288},{"name":"other","saving_bytes":9999999}]}\n')
        Measurement(MACHINE, (weights.replace("round safe ", "round attached ") + survey).replace(
            f" {counts[-1]}\n", f" {client.deployment.emulated}\n")).save(
                Path(sys.argv[1], f"{name}-memory@6.12.json"))
        continue
    for count in client.sweep.counts if client.sweep else [0]:
        for slub in (3900, 4000, 4100):
            lines += [f"round slub {count}",
                      "slab kmalloc-2k 9 9 2048 8 4 : tunables 0 0 0 : slabdata 1 1 0",
                      "slab kmalloc-1k 9 9 1024 8 2 : tunables 0 0 0 : slabdata 1 1 0",
                      f"busy {slub}"]
            ours = {64: 4000, 2048: (slub - 3850) ** 2}.get(count, 2000)
            for level in client.levels:
                lines += [f"round {level} {count}",
                          "slab cifslab-kmalloc-cg0-1280 0 0 1280 16 5 : tunables 0 0 0 : "
                          f"slabdata 0 {count // 16} 0"]
                if level == "safe":
                    for stride, starts in (640, " 1 0 0 0"), (656, " 0 1 0 0"):
                        lines += [f"slab cifslab-kmalloc-1024-{stride}:m:9 0 0 {stride} 6 1 : "
                                  f"tunables 0 0 0 : slabdata 0 {count // 16} 0",
                                  f"cache kmalloc-1024-{stride} {stride} {stride} flat "
                                  f"{count // 2} 0 0 1 0 slub" + starts * 16] * (slub == 3900)
                elif slub != 4000:
                    lines += [f"cache kmalloc-768 768 768 spaced {count} 0 0 {768 * count} 0 "
                              "cifslab" + " 1 0" * 32]
                    lines += [f"accounted cifslab-kmalloc-cg0-1280 {count}"] * (name == "flower")
                lines += [f"busy {ours}"]
    for kernel in ("6.12", "um-clients"):
        Measurement(MACHINE, "\n".join(lines)).save(Path(sys.argv[1], f"{name}@{kernel}.json"))
END

shown=$(run hfsc flower)
check_match "a speed is the mean of the rounds, with its 95% interval and the objects' memory" \
	"$shown" 'hfsc +\| 512 +\| 4.00 µs per packet \| 2.00× \(1.88–2.13\) .*\| 75% '
check_match "an interval that includes 1 is no difference" "$shown" \
	'hfsc +\| 64 .*packet \| no difference \(0.94–1.06\)'
check_match "the strides of a bucket add up" "$shown" 'hfsc +\| 512 .*\| 50% +\| 75% '
check_match "accounted objects are set against kmalloc's size" "$shown" 'flower +\| 512 .*\| 62% '
check_match "rounds that disagree widely give their interval, but no speed" "$shown" \
	'hfsc +\| 2048 .*too noisy \(0.00–[0-9.]+\)'
check_match "sets are counted on both sides" "$shown" 'hfsc-512 .*cifslab +\| 4 +\| 32 +\| 512 +\| 384 '
check_equal "a second guest's snapshot is not added to the first's" \
	"$(grep -c '^| hfsc-512 *| all .*kmalloc-768' <<<"$shown")" 1
check_match "the machine's name stays text" "$shown" 'a \\<CPU\\> \(L1'

shown=$(run shaper)
check_match "a deployment's memory has its modules, but not what is made before its first window" \
	"$shown" 'shaper +\| 2,000 subscribers \| 8.0 MiB \| 4,194 bytes +\| 75.0% \| 100.0% '
check_match "its windows add up" "$shown" 'whole job \| 5 ms +\| 1.67× [^|]*\| 0.83× '
check_match "and each has its own row" "$shown" 'load +\| 4 ms +\| 2.00× [^|]*\| 0.80× '
check_match "packets are given as a rate" "$shown" 'packets +\| 1 ms, 500k a second '
check_match "the saving on many CPUs stands beside the survey's prediction for its modules" "$shown" \
	'--tables sch_htb sch_cake. \| 200 subscribers \| 8.0 MiB \| 75.0% +\| 2.0 MiB \| 1.5 MiB'

# verdict KIND METHOD SPEED_RESULT LEAST SPEED SENTENCE: print the row for such an answer of compare's.
verdict() {
	rm -f "$work"/*-safe.json
	printf '{"result": "gain", "method": "%s", "speed_result": "%s", "least_speed": %s, "speed": %s,
		"verdict": "%s", "memory": 0.75, "memory_result": "gain"}' "${@:2}" >"$work/shaper-9@$1-safe.json"
	tests/real-modules/verdicts.py --saved --results "$work" shaper-9 | tail -n 1 | tr -s ' '
}
check_equal "a verdict of --here stands beside the measurements" "$(verdict here timed gain 1.6 1.7 '')" \
	"| shaper | \`--here\` | 9 | gain | 1.70× | 1.67× | 75% | 75% |"
check_match "a wrong one is marked" "$(verdict here timed none 1 1 '')" '1.67×, ..disagrees'
check_match "a time may lie anywhere in an estimate's range" \
	"$(verdict compare simulated none 0.5 1.7 'vmalloc()')" '0.50–1.70× \| 1.67× \|'
check_match "but not outside it" "$(verdict compare simulated none 0.5 1.2 'vmalloc()')" disagrees

mkdir -p "$work/checkout/Documentation"
printf '%s\n' '<!-- clients summary -->' stale '<!-- end -->' >"$work/checkout/README.md"
mv "$work/vpn@um-clients.json" "$work/aside"
check_match "a table is not rewritten without all its clients" \
	"$(run --document "$work/checkout" 2>&1 >/dev/null; cat "$work/checkout/README.md")" \
	'measure vpn too'
check "so it stays" grep -q stale "$work/checkout/README.md"
check "but the walks' picture is drawn" grep -q 'hfsc: classes' "$work/checkout/Documentation/clients.svg"
mv "$work/aside" "$work/vpn@um-clients.json"
mv "$work/ext4@um-clients.json" "$work/aside"
rm "$work/checkout/Documentation/clients.svg"
check_match "a missing job is named too" "$(run --document "$work/checkout" 2>&1 >/dev/null)" \
	'measure ext4 too'
check "and then no picture is drawn" not test -e "$work/checkout/Documentation/clients.svg"
mv "$work/aside" "$work/ext4@um-clients.json"
check "with all deployments, their table is rewritten" \
	grep -q 'shaper *| 500 subscribers *| 2.00×.*| no difference .*| 2.50×' "$work/checkout/README.md"

sed -i 's/ 10100/ 4160/g' "$work/vpn@um-clients.json"
check_match "a time at a smaller scale is not published" \
	"$(run --document "$work/checkout" 2>&1 >/dev/null)" 'measure vpn too'

# Version 0.2.0 kept rounds of SLUB and of the level "all" only.
printf '{"format": 1, "machine": "old", "output": "%s"}' \
	'round slub 0\nbusy 3000\nround all 0\nbusy 2000' >"$work/ext4@um-clients.json"
check_match "older results still open" "$(run ext4 btrfs --kernel um-clients)" \
	'ext4 +\| 0 ms +\| +\| 1.50× in one round'

check_refused "an unknown client" "no client is called 'hfsc-0'" run hfsc-0
check_refused "a count for a client that has none" "ext4 takes no count" run ext4-12
sed -i 's/"format": 1/"format": 2/' "$work/osf@6.12.json"
check_refused "a later format" "osf@6.12.json: its format is 2" run osf

# Two processes take turns as guests do. The second comes late to the meeting, and leaves early.
gcc -O2 -shared -fPIC -o "$work/turns.so" tests/real-modules/turns.c
player() {
	timeout 60 env LD_PRELOAD="$work/turns.so" CIFSLAB_TURNS="$work/turns" /usr/bin/python3 -c "
import os, time
meet = lambda: os.write(os.open('/dev/null', os.O_WRONLY), b'turns: meet')
exists = lambda name: os.path.exists('$work/' + name)
$1"
}
player "open('$work/joined', 'w'); time.sleep(3); open('$work/late', 'w'); meet()" &
until [ -e "$work/joined" ]; do sleep 0.1; done
check_equal "a guest waits for the others, its clock stands meanwhile, and a dead one holds none up" \
	"$(player "wall, own = time.time(), time.monotonic(); meet(); late = exists('late'); meet()
print(late, time.monotonic() - own < (time.time() - wall) / 2)")" 'True True'
wait
