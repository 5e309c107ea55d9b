# SPDX-License-Identifier: GPL-2.0
# For any unchanged module: moves every form of kmalloc() to finer and better spread SLUB caches.
include $(dir $(lastword $(MAKEFILE_LIST)))dropin.mk

KBUILD_CPPFLAGS += -DCIFSLAB_DROPIN_SAFE
