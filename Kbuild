# SPDX-License-Identifier: GPL-2.0

include $(src)/cifslab/compat/Makefile.features

obj-m := cifslab.o

# One folder for each layer, lowest first. scripts/check-layers.py reads this order.
cifslab-layers := \
	$(addprefix common/,cpu_probe.o geometry.o cache_name.o built_for.o slub_sysfs.o \
		sets_text.o) \
	$(addprefix safe/,strides.o class_cache.o classes.o large.o debugfs.o dropin.o) \
	$(addprefix own/base/,misuse.o) \
	$(addprefix own/layout/,layout.o color_plan.o color.o) \
	$(addprefix own/slab/,pages.o slab.o debug.o) \
	$(addprefix own/trace/,events.o) \
	$(addprefix own/heap/,heap.o depot.o cpu_array.o cache.o) \
	$(addprefix own/slub/,map.o fallback.o) \
	$(addprefix own/core/,alloc.o free.o free_rcu.o parking.o reserve.o) \
	$(addprefix own/reclaim/,reclaim.o shrinker.o idle.o) \
	$(addprefix own/placement/,start_offset.o slab_search.o heap_search.o near.o set.o) \
	$(addprefix own/reorganize/,morph_collect.o morph_alloc.o morph_assign.o morph.o compact.o) \
	$(addprefix own/stats/,stats.o debugfs.o oom.o) \
	$(addprefix own/setup/,configure.o lifecycle.o) \
	$(addprefix own/kmalloc/,size_classes.o kfree.o krealloc.o) \
	$(addprefix own/dropin/,kmalloc.o kmalloc_all.o kfree_rcu.o kmem_cache.o \
		trace_strays.o init.o $(if $(CONFIG_NET),skb.o) \
		$(if $(CONFIG_HARDENED_USERCOPY),usercopy.o)) \
	own/exports.o module.o

cifslab-y := $(addprefix cifslab/,compat/supported.o $(cifslab-layers))

# An unsupported kernel stops at this file's #error, before the others fail.
$(addprefix $(obj)/cifslab/,$(cifslab-layers)): | $(obj)/cifslab/compat/supported.o

ccflags-y := $(cifslab-features) -D'pr_fmt(fmt)="cifslab: " fmt'
cifslab-version := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(src)/dkms.conf 2>/dev/null)
CFLAGS_cifslab/module.o := -DCIFSLAB_VERSION='"$(or $(cifslab-version),unknown)"'
CFLAGS_cifslab/own/trace/events.o := -I$(src)/cifslab/own/trace
# Tail calls let SLUB see the client as its caller. CONFIG_FRAME_POINTER turns them off.
CFLAGS_cifslab/safe/classes.o := -foptimize-sibling-calls
CFLAGS_cifslab/safe/dropin.o := -foptimize-sibling-calls
CFLAGS_cifslab/common/built_for.o := -DCIFSLAB_RELEASE=$(shell \
	sed 's/[^"]*"//; s/".*//; s/[^0-9A-Za-z]/_/g' $(objtree)/include/generated/utsrelease.h)

KASAN_SANITIZE_cifslab/own/slab/debug.o := n
