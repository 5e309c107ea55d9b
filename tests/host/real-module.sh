# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The smallest of the real modules, unchanged, at work on the drop-in.
# needs: kmod:modinfo cryptsetup-bin:veritysetup dmsetup:dmsetup
exec tests/real-modules/run.py dm-bufio --allocator cifslab
