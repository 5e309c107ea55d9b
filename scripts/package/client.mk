# SPDX-License-Identifier: GPL-2.0
# For a client's Kbuild file: the headers and symbols of the cifslab installed here.
cifslab-root := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

subdir-ccflags-y += -I$(cifslab-root)
override KBUILD_EXTRA_SYMBOLS += $(cifslab-root)/Module.symvers
