# SPDX-License-Identifier: GPL-2.0

include $(src)/cifslab/compat/Makefile.features

obj-m := cifslab.o

# By layer: each file uses only those before it.
cifslab-layers := \
	trace/events.o probe.o geometry.o layout.o color.o names.o report.o frames.o aim.o \
	slab.o debug.o heap.o pool.o array.o cache.o supply.o reserve.o handle.o slub.o \
	slowpath.o fastpath.o reclaim.o census.o debugfs.o configure.o lifecycle.o \
	$(addprefix placement/,slots.o search.o near.o set.o survey.o ground.o cluster.o \
		morph.o compact.o) \
	$(addprefix kmalloc/,classes.o objects.o) \
	$(addprefix dropin/,objects.o caches.o $(if $(CONFIG_NET),skb.o)) \
	module.o

cifslab-y := $(addprefix cifslab/,compat/supported.o $(cifslab-layers))

# An unsupported kernel stops at this file's #error, before the others fail.
$(addprefix $(obj)/cifslab/,$(cifslab-layers)): | $(obj)/cifslab/compat/supported.o

ccflags-y := $(cifslab-features) -D'pr_fmt(fmt)="cifslab: " fmt'
CFLAGS_cifslab/trace/events.o := -I$(src)/cifslab/trace

KASAN_SANITIZE_cifslab/debug.o := n
