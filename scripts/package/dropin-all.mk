# SPDX-License-Identifier: GPL-2.0
# Like dropin.mk, and moves every form of kmalloc() too, with the alignment that Linux promises.
include $(dir $(lastword $(MAKEFILE_LIST)))dropin.mk

KBUILD_CPPFLAGS += -DCIFSLAB_DROPIN_ALL
