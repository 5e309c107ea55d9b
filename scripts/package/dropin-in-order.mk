# SPDX-License-Identifier: GPL-2.0
# Beside dropin-safe.mk or dropin-all.mk: the module's new objects go out at rising addresses.
# That gives up freelist randomization for them.
KBUILD_CPPFLAGS += -DCIFSLAB_DROPIN_IN_ORDER
