# SPDX-License-Identifier: GPL-2.0

include $(src)/cifslab/compat/Makefile.features

obj-m := cifslab.o

# By layer: each file uses only those before it.
cifslab-y := $(addprefix cifslab/, \
	probe.o geometry.o layout.o color.o names.o report.o frames.o aim.o slab.o debug.o \
	heap.o pool.o array.o cache.o supply.o reserve.o slub.o slowpath.o fastpath.o \
	reclaim.o census.o debugfs.o configure.o lifecycle.o module.o)

include $(wildcard $(src)/cifslab/*/Makefile.objects)

ccflags-y := $(cifslab-features) -D'pr_fmt(fmt)="cifslab: " fmt'

KASAN_SANITIZE_cifslab/debug.o := n
