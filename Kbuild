# SPDX-License-Identifier: GPL-2.0

include $(src)/cifslab/compat/Makefile.features

obj-m := cifslab.o

# Attaching to a loaded module needs ftrace's direct trampolines, and ours for the CPU.
cifslab-trampolines := $(if $(CONFIG_DYNAMIC_FTRACE_WITH_DIRECT_CALLS),$(filter x86 arm64,$(SRCARCH)))
# With CIFSLAB_OWN_SLABS=n, cifslab.ko has the safe level alone.
cifslab-has-own-slabs := $(filter-out n,$(or $(CIFSLAB_OWN_SLABS),y))

# One folder for each layer, lowest first. scripts/check-layers.py reads this order.
cifslab-layers := \
	$(addprefix common/,cpu_probe.o geometry.o slab_size.o cache_name.o built_for.o imports.o \
		slub_sysfs.o sets_text.o debugfs.o) \
	$(addprefix safe/,strides.o sizes.o client.o class_cache.o debugfs.o classes.o order.o review.o \
		resize.o tables.o dropin.o sysfs.o attach.o init.o \
		$(if $(cifslab-trampolines),handlers.o hooks.o trampolines_$(SRCARCH).o))

cifslab-own-layers := \
	$(addprefix own/base/,misuse.o) \
	$(addprefix own/layout/,layout.o color_plan.o color.o padding.o) \
	$(addprefix own/slab/,pages.o slab.o debug.o) \
	$(addprefix own/trace/,events.o) \
	$(addprefix own/heap/,heap.o depot.o cpu_array.o cache.o) \
	$(addprefix own/slub/,map.o fallback.o probe.o) \
	$(addprefix own/core/,alloc.o free.o free_rcu.o parking.o reserve.o) \
	$(addprefix own/reclaim/,reclaim.o shrinker.o idle.o) \
	$(addprefix own/placement/,start_offset.o slab_search.o heap_search.o near.o set.o) \
	$(addprefix own/reorganize/,morph_collect.o morph_alloc.o morph_assign.o morph.o compact.o) \
	$(addprefix own/stats/,stats.o debugfs.o oom.o) \
	$(addprefix own/setup/,configure.o lifecycle.o) \
	$(addprefix own/kmalloc/,size_classes.o kfree.o krealloc.o) \
	$(addprefix own/dropin/,kmalloc.o kmalloc_all.o kfree_rcu.o kmem_cache.o \
		trace_strays.o $(if $(CONFIG_NET),skb.o) \
		$(if $(CONFIG_HARDENED_USERCOPY),usercopy.o)) \
	own/exports.o own/init.o

cifslab-layers += $(if $(cifslab-has-own-slabs),$(cifslab-own-layers)) module.o

cifslab-y := $(addprefix cifslab/,compat/supported.o $(cifslab-layers))

# An unsupported kernel stops at this file's #error, before the others fail.
$(addprefix $(obj)/cifslab/,$(cifslab-layers)): | $(obj)/cifslab/compat/supported.o

ccflags-y := $(cifslab-features) -D'pr_fmt(fmt)="cifslab: " fmt' \
	$(if $(cifslab-trampolines),-DCIFSLAB_HOOKS_BUILT) \
	$(if $(cifslab-has-own-slabs),-DCIFSLAB_OWN_SLABS_BUILT)
asflags-y := $(cifslab-features)
cifslab-version := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(src)/dkms.conf 2>/dev/null)
CFLAGS_cifslab/module.o := -DCIFSLAB_VERSION='"$(or $(cifslab-version),unknown)"'
CFLAGS_cifslab/own/trace/events.o := -I$(src)/cifslab/own/trace
# Tail calls let SLUB see the client as its caller. CONFIG_FRAME_POINTER turns them off.
CFLAGS_cifslab/safe/dropin.o := -foptimize-sibling-calls
CFLAGS_cifslab/own/dropin/kmalloc_all.o := -foptimize-sibling-calls
CFLAGS_cifslab/common/built_for.o := -DCIFSLAB_RELEASE=$(shell \
	sed 's/[^"]*"//; s/".*//; s/[^0-9A-Za-z]/_/g' $(objtree)/include/generated/utsrelease.h)

KASAN_SANITIZE_cifslab/own/slab/debug.o := n
