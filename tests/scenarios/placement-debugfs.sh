# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What debugfs and the log say about placement on request.
# kernels: 6.1 [matrix] 6.12 sid
# modules: tests/modules/placement
# shellcheck source=tests/lib/guest.sh
. /guest.sh

# occupied CACHE FILE: "FIRST LAST SETS OBJECTS", of the sets that objects start on.
occupied() {
	awk 'NR > 1 && $2 { if (!sets++) first = $1; last = $1; sum += $2 }
	     END { print first, last, sets, sum }' "$DEBUGFS/caches/$1/$2"
}

load cifslab l2_sets=512
new_messages >/dev/null
load placed

check_equal "each cause of refusal is logged once" "$(new_messages | sed -n 's/.*] cifslab: //p')" \
	"cache set: alignment 128 rules out set 1
cache set: set 64 is out of range: L1 has sets 0 to 63"
check_equal "every refusal is counted" "$(stat_of set set_refusals)" 1536
check_equal "chosen sets show in sets" "$(occupied set sets)" "0 62 32 512"
check_equal "their cost shows in stats" "$(stat_of set set_pages_taken)" "$(stat_of set pages)"

check_equal "the default strategy" "$(stat_of near near)" new-block
check "room for neighbours shows" test "$(stat_of near near_room_bytes)" -ge $((2048 * 48))
echo 2 >/proc/sys/vm/drop_caches
check_equal "reclaim gives that room up" "$(stat_of near near_room_bytes)" 0

check_equal "a range shows in stats" "$(stat_of range first_set) $(stat_of range nr_sets)" "16 32"
check_equal "barred slots are not live" "$(occupied range sets)" "16 47 32 2048"
check_equal "every byte of a confined cache is accounted for" "$(stat_of range bytes)" \
	$(($(stat_of range capacity) * 64 + $(stat_of range out_of_range_bytes) +
	$(stat_of range color_bytes) + $(stat_of range header_bytes) + $(stat_of range slack_bytes)))

check_equal "a cache without a range has no bytes outside one, whatever its slabs skip" \
	"$(stat_of level out_of_range_bytes) $(stat_of near out_of_range_bytes)" "0 0"

check_equal "the level shows in stats" "$(stat_of level level) $(stat_of near level)" "L2 L1"
check_equal "l2_sets has a row per set" "$(wc -l <$DEBUGFS/caches/level/l2_sets)" 513
check_match "l2_sets counts at L2" "$(occupied level l2_sets)" ' 5[01][0-9] 2048$'
check_match "l2_histogram sums up" "$(cat $DEBUGFS/caches/level/l2_histogram)" \
	'^2048 objects start on 5[01][0-9] of 512 sets, at most [4-6] on one'

rmmod placed
check_equal "nothing leaks" "$(new_messages | grep 'cifslab: ')" ""
rmmod cifslab
