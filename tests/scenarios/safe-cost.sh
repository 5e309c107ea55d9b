# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The instructions of the safe level, linked and attached, beside a kernel without cifslab.
# kernels: 6.12 [matrix] 6.1 sid
# modules: tests/modules/server
# guest: --icount --append "init_on_alloc=0 kfence.sample_interval=0" --timeout 600

# shellcheck source=tests/lib/guest.sh
. /guest.sh

# KIND:SIZE:LIVE. With objects live, their size has moved when the calls begin.
PATTERNS='pair:256:0 pair:1232:0 constant_pair:1232:0 pair:1232:4000 constant_pair:1232:4000
	queue:308:1000 queue:752:4000 queue:1232:20000 bursts:308:1000 bursts:752:4000 bursts:1232:300
	bursts:1232:20000 table:308:4000 table:752:20000 table:1232:1000 table:1232:100000'

# cost MODULE KIND:SIZE:LIVE: the least of five runs. The first ones let the classes settle.
cost() {
	# shellcheck disable=SC2046
	set -- "$1" $(echo "$2" | tr : ' ')
	# A size that the last pattern has sent back to kmalloc() may then move again.
	sleep 70
	run_in "$1" hold "$3" "$4"
	for _ in 1 2 3 4 5; do
		result_of "$1" "cost_of_$2" "$3"
	done | sort -n | head -n 1
	result_of "$1" hold "$3" 10 >/tmp/moved
	run_in "$1" release
}

# judge TITLE MODULE PATTERN LIMIT [BOUND]: with a bound, the limit is a known failure.
judge() {
	local slub ours title bound="${5:-$4}"

	# The sheaves of Linux 7.0 make SLUB's own calls cheaper, so the same instructions count for more.
	[ "$KERNEL" != sid ] || [ "$2" = bystander ] || [ "$bound" -gt 130 ] || bound=130
	# In Linux 6.1, the table of 752 bytes takes 116%.
	[ "$KERNEL $3" != "6.1 table:752:20000" ] || bound=118
	slub=$(cat "/tmp/$3")
	ours=$(cost "$2" "$3")
	title="$1, $(echo "$3" | awk -F : '{ sub("_", " ", $1); print $1 " of " $2 " bytes, " $3 " live" }')"
	echo "# patterns | $title | $slub | $ours | $(percent "$ours" "$slub")%"
	check_missed_goal "$title" "$(percent "$ours" "$slub")" "$4" "$bound"
	case $3 in
	table*)	check_equal "... and its objects still move" "$(cat /tmp/moved)" 10 ;;
	esac
}

load stock seed="$SEED"
load bystander
for pattern in $PATTERNS core_pair:1:0; do
	cost stock "$pattern" >"/tmp/$pattern"
done

worst=$(result_of stock cost_of_worst_call 60000)
run_in stock release

# The cost of bursts varies by a tenth between boots, so they may miss the goal.
# Any count varies by one between boots, which now and then takes a constant pair over its goal.
load cifslab
load linked seed="$SEED"
for pattern in $PATTERNS; do
	case $pattern in
	constant*)
		judge linked linked "$pattern" 110 111 ;;
	*pair*)	judge linked linked "$pattern" 110 ;;
	table*|queue*)
		judge linked linked "$pattern" 115 ;;
	*)	judge linked linked "$pattern" 115 130 ;;
	esac
done
check_at_most "instructions of the most expensive call (SLUB: $worst)" \
	"$(result_of linked cost_of_worst_call 60000)" 20000
rmmod linked

check "a module is attached" attach_to stock
judge "core kernel" bystander core_pair:1:0 104
judge "another module" bystander pair:256:0 110
judge "another module" bystander constant_pair:1232:0 110
for pattern in $PATTERNS; do
	case $pattern in
	*pair*)	judge attached stock "$pattern" 120 ;;
	table*|queue*)
		judge attached stock "$pattern" 115 ;;
	*)	judge attached stock "$pattern" 115 130 ;;
	esac
done

# Such fast pairs and queues go back to kmalloc(). At a lower rate they stay in their class, and miss
# the goals, because a call to a class finds its client and checks its result.
rmmod cifslab
load cifslab always_move=1
load linked seed="$SEED"
judge "linked, in a class" linked pair:1232:4000 110 116
judge "linked, in a class" linked constant_pair:1232:4000 110 124
judge "linked, in a class" linked queue:1232:20000 115
attach_to stock
judge "attached, in a class" stock pair:1232:4000 120
judge "attached, in a class" stock constant_pair:1232:4000 120 126
judge "attached, in a class" stock queue:1232:20000 115
