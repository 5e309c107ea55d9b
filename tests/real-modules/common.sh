# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# In the guest: one round of a client's work for each SIDE:COUNT word of $ROUNDS.
# SIDE is the folder of the modules to load: slub, or a level of the drop-in, with any variant
# after a hyphen.
#
# /work.sh defines prepare, work and finish, each of which fails if its result is wrong. work
# calls "snapshot" when most objects are live. Only work is timed; if /load timed its own passes,
# that figure counts instead. measurements.py reads the lines that this prints.

# shellcheck source=tests/lib/guest.sh
. /guest.sh
# shellcheck source=tests/real-modules/network.sh
. /network.sh
# shellcheck source=tests/real-modules/meters.sh
. /meters.sh

# As in load/load.h.
# shellcheck disable=SC2034
PASSES=4

# Print the rows of cifslab's stats, less the size classes that hold no memory.
used_caches() {
	awk 'NR > 1 && ($1 !~ /^kmalloc-/ || $8)' $DEBUGFS/stats
}

# Print both allocators' caches, in the first round of each kind. The clock is stopped meanwhile.
snapshot() {
	local paused name

	[ -z "$is_repeat" ] || return 0
	paused=$(clock)
	sed 's/^/slab /' /proc/slabinfo | tail -n +3
	# SLUB counts a CPU's slab as full, so the objects that it serves are counted without one.
	[ "$side" = slub ] || used_caches | while read -r name _; do
		for name in "/sys/kernel/slab/cifslab-$name" "/sys/kernel/slab/cifslab-$name":*; do
			[ ! -d "$name" ] || echo 1 >"$name/shrink"
		done
	done
	[ "$side" = slub ] || used_caches | while read -r name rest; do
		echo "cache $name $rest" "$(awk 'NR > 1 { printf "%s ", $2 }' "$DEBUGFS/caches/$name/sets")"
	done
	start=$((start + $(clock) - paused))
}

# step TITLE COMMAND...: run COMMAND, and end the whole run if it fails.
step() {
	local title="$round: $1"
	shift
	if "$@" >/tmp/output 2>&1; then
		echo "ok - $title"
	else
		{ tail -n 40 /tmp/output; dmesg | tail -n 5; } | sed 's/^/# /'
		echo "not ok - $title"
		exit 1
	fi
}

# eventually COMMAND...: try for five seconds, since the kernel frees some things later.
eventually() {
	for _ in $(seq 250); do
		"$@" && return
		sleep 0.02
	done
	false
}

load_client() {
	local name parameter parameters

	# shellcheck disable=SC2086
	[ "$side" = slub ] || [ "$side" = attached ] || insmod /cifslab.ko ${CIFSLAB_PARAMETERS:-} ||
		return
	for name in $MODULES; do
		parameters=
		for parameter in ${PARAMETERS:-}; do
			[ "${parameter%%.*}" != "$name" ] || parameters="$parameters ${parameter#*.}"
		done
		# shellcheck disable=SC2086
		insmod "/$variant/$name.ko" $parameters || return
	done
	[ "$side" = attached ] || return 0
	# The tool distrusts files below a folder that anyone may write to, as the guest's root is.
	mkdir -p /etc/modprobe.d /run && chmod 755 / || return
	# shellcheck disable=SC2086
	cifslab enable ${ENABLE:?}
}

timed_work() {
	: >/tmp/took
	meet
	start=$(clock)
	work || return
	read -r busy </tmp/took || busy=$(($(clock) - start))
}

# The size classes outlive the client, but must be empty.
has_no_objects() {
	! awk 'NR > 1 && ($1 !~ /^kmalloc-/ || ($5 && $10 != "slub"))' $DEBUGFS/stats | grep .
}

unload_client() {
	local name last_first=

	for name in $MODULES; do
		last_first="$name $last_first"
	done
	for name in $last_first; do
		# shellcheck disable=SC2086
		eventually rmmod ${UNLOAD_OPTIONS:-} "$name" || return
	done
	[ "$side" = slub ] && return
	eventually has_no_objects && rmmod cifslab && ! dmesg | grep 'cifslab: .*cache'
}

prepare() { :; }
finish() { :; }
# The safe level may leave fewer than 2048 objects where they are. A script sets SAFE_MOVES_NOTHING
# if it leaves any number.
was_served() {
	used_caches && is_serving && return
	[ "$side" = safe ] || [ "$side" = attached ] || [ "$variant" = all-in-order ] || return
	[ -z "$(used_caches)" ] && { [ -n "${SAFE_MOVES_NOTHING:-}" ] || [ "$COUNT" -lt 2048 ]; }
}

for name in $BASE_MODULES; do
	parameters=
	[ "$name" != brd ] || parameters=$BRD_PARAMETERS
	# shellcheck disable=SC2086
	modprobe "$name" $parameters || exit 1
done
prepare_guest || exit 1
[ -z "${TOUCH_MEMORY:-}" ] || touch_memory

seen=
for round in $ROUNDS; do
	export variant="${round%:*}"
	side=${variant%%-*} COUNT=${round#*:}
	case "$seen " in
	*" $round "*)	is_repeat=yes ;;
	*)		is_repeat='' seen="$seen $round" ;;
	esac
	# shellcheck source=/dev/null
	. /work.sh
	echo "round $variant $COUNT"
	[ -z "${WEIGH:-}" ] || weigh unloaded
	step "loads" load_client
	step "gets ready" prepare
	step "does its work" timed_work
	grep -E '^(slab|cache|window|packets|memory|predicted) ' /tmp/output
	echo "busy $busy"
	[ "$side" = slub ] || step "cifslab served it, and saw no misuse" was_served
	step "passes the checks that follow" finish
	step "unloads with no object left" unload_client
done
