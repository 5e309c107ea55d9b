# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In the guest: load and unload each of $MODULES, which are converted unless $LEVEL is "stock".
# Print "trying NAME" before each, and one of sweep.py's outcomes after it.

FAULTS='\bBUG\b|WARNING:|UBSAN:|cifslab: .*(cache|stray)|Unknown symbol|disagrees about version'
HANG_SECONDS=120

# End the guest if one module takes too long. A load that hangs cannot be killed.
watch_for_hang() {
	local last='' now

	while sleep $HANG_SECONDS; do
		read -r now </tmp/trying
		[ "$now" != "$last" ] || poweroff -nf
		last=$now
	done
}

# try NAME: what it depends on stays loaded, to spare the next module the time.
try() {
	local outcome=loads detail

	if ! modprobe "$1" 2>/tmp/error; then
		# Many need their hardware.
		outcome=refuses
		read -r detail </tmp/error
	elif [ "$LEVEL" != stock ] && [ ! -e "/sys/module/$1/notes/.note.cifslab" ]; then
		outcome=complains detail="the loaded module is not the converted one"
	else
		# Some never unload.
		rmmod "$1" 2>/dev/null
	fi
	dmesg -c >/tmp/log
	if [ -s /tmp/log ] && grep -E "$FAULTS" /tmp/log >/tmp/faults; then
		outcome=complains
		read -r detail </tmp/faults
	fi
	echo "$outcome $1 $detail"
}

# QEMU translates a library anew for each address that it is loaded at.
echo 0 >/proc/sys/kernel/randomize_va_space
modprobe cifslab || exit
dmesg -c >/dev/null
watch_for_hang &
for name in $MODULES; do
	echo "trying $name"
	echo "$name" >/tmp/trying
	try "$name"
done
kill $!
