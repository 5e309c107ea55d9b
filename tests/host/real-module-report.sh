# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The tables and the picture of "make clients", on made-up measurements.
# needs: python3:python3 gnuplot-nox:gnuplot
# shellcheck source=tests/lib/check.sh
. tests/lib/check.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
run() {
	tests/real-modules/run.py --saved --results "$work" "$@"
}

# Every client takes 3000, 4000 and 5000 on SLUB. On cifslab it takes 2000, but 8000 with 64
# objects, and anything with 4096. Its objects take 768 bytes, or 1280 if they are accounted.
PYTHONPATH=tests/real-modules python3 -B - "$work" <<'END'
import sys
from pathlib import Path
from clients import CLIENTS
from measurements import Measurement

for name, client in CLIENTS.items():
    lines = []
    for count in client.sweep.counts if client.sweep else [0]:
        for slub in (3000, 4000, 5000):
            lines += [f"round slub {count}",
                      "slab kmalloc-2k 9 9 2048 8 4 : tunables 0 0 0 : slabdata 1 1 0",
                      "slab kmalloc-1k 9 9 1024 8 2 : tunables 0 0 0 : slabdata 1 1 0",
                      f"busy {slub}"]
            ours = {64: 8000, 4096: (slub - 2900) ** 2}.get(count, 2000)
            for level in client.levels:
                lines += [f"round {level} {count}",
                          "slab cifslab-kmalloc-cg0-1280 0 0 1280 16 5 : tunables 0 0 0 : "
                          f"slabdata 0 {count // 16} 0"]
                if slub != 4000:
                    lines += [f"cache kmalloc-768 768 768 spaced {count} 0 0 {768 * count} 0 "
                              "cifslab" + " 1 0" * 32]
                    lines += [f"accounted cifslab-kmalloc-cg0-1280 {count}"] * (name == "flower")
                lines += [f"busy {ours}"]
    for kernel in ("6.12", "um-clients"):
        Measurement("a <CPU> (L1 32 KiB, L2 512 KiB)", "\n".join(lines)).save(
            Path(sys.argv[1], f"{name}@{kernel}.json"))
END

shown=$(run hfsc flower)
check_match "a speed is the median of the pairs, with its quartiles and the objects' memory" \
	"$shown" 'hfsc +\| 512 +\| all +\| 4.00 µs per packet \| 2.00× +\| 1.75–2.25 \| 75% '
check_match "accounted objects are set against kmalloc's size" "$shown" 'flower +\| 512 .*\| 62% '
check_match "rounds that disagree widely give no speed" "$shown" 'hfsc +\| 4096 .*too noisy'
check_match "the summary has the worst count beside the best" "$(run osf)" \
	'2.00× with [0-9]+ fingerprints \| 0.50× with 64 '
check_match "sets are counted on both sides" "$shown" 'hfsc-512 .*cifslab +\| 4 +\| 32 +\| 512 +\| 384 '
check_equal "a second guest's snapshot is not added to the first's" \
	"$(grep -c '^| hfsc-512 .*kmalloc-768' <<<"$shown")" 1
check_match "the machine's name stays text" "$shown" 'a \\<CPU\\> \(L1'

mkdir -p "$work/checkout/Documentation"
printf '%s\n' '<!-- clients summary -->' stale '<!-- end -->' >"$work/checkout/README.md"
mv "$work/ext4@um-clients.json" "$work/aside"
check_match "the manual is not rewritten without all clients" \
	"$(run --document "$work/checkout" 2>&1 >/dev/null; cat "$work/checkout/README.md")" \
	'measure ext4 too'
check "so its table stays" grep -q stale "$work/checkout/README.md"
mv "$work/aside" "$work/ext4@um-clients.json"
run --document "$work/checkout" >/dev/null
check "with all, it is rewritten" grep -q '^| ext4 .*2.00×' "$work/checkout/README.md"
check "and the picture is drawn" grep -q 'hfsc: classes' "$work/checkout/Documentation/clients.svg"

check_refused "an unknown client" "no client is called 'hfsc-0'" run hfsc-0
check_refused "a count for a client that has none" "ext4 takes no count" run ext4-12
sed -i 's/"format": 1/"format": 2/' "$work/osf@6.12.json"
check_refused "a later format" "osf@6.12.json: its format is 2" run osf
