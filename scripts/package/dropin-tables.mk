# SPDX-License-Identifier: GPL-2.0
# Beside dropin-safe.mk or dropin-all.mk: large kvmalloc() tables get just their own pages, from
# vmalloc(). The module must then free them with kvfree(), where it may sleep.
KBUILD_CPPFLAGS += -DCIFSLAB_DROPIN_TABLES
