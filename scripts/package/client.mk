# SPDX-License-Identifier: GPL-2.0
# For a client's Kbuild file: the headers and symbols of the cifslab installed here.
#
# The client may include this anywhere, and set ccflags-y, subdir-ccflags-y or
# KBUILD_EXTRA_SYMBOLS afterwards. So the flags go into KBUILD_CPPFLAGS, which
# Kbuild exports to subfolders, and the symbols are added only when modpost runs.
ifndef cifslab-root
cifslab-root := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

KBUILD_CPPFLAGS += -I$(cifslab-root)
%.symvers: override KBUILD_EXTRA_SYMBOLS += $(cifslab-root)/Module.symvers
endif
