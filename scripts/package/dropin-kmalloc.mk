# SPDX-License-Identifier: GPL-2.0
# Like dropin.mk, and moves the plain forms of kmalloc() too, aligned to a line at most.
include $(dir $(lastword $(MAKEFILE_LIST)))dropin.mk

KBUILD_CPPFLAGS += -DCIFSLAB_DROPIN_KMALLOC
