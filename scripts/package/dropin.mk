# SPDX-License-Identifier: GPL-2.0
# For an unchanged module's Kbuild file: moves its caches to the cifslab installed here.
include $(dir $(lastword $(MAKEFILE_LIST)))client.mk

KBUILD_CPPFLAGS += -include $(cifslab-root)/cifslab/dropin.h
