# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The smallest of the real modules, unchanged, at work on the drop-in.
# needs: kmod:modinfo cryptsetup-bin:veritysetup dmsetup:dmsetup
# uses: 6.12 source
tests/real-modules/run.py dm-bufio --allocator cifslab --level caches --from-source
