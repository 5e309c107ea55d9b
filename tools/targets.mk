# SPDX-License-Identifier: GPL-2.0
# Builds and installs the cifslab command and its QEMU plugin.

PREFIX ?= /usr/local
TOOL_PACKAGES := gcc:gcc libc6-dev libncurses-dev libdw-dev libelf-dev libkmod-dev \
	libssl-dev zlib1g-dev liblzma-dev libzstd-dev
TOOL_OUT ?= build
TOOL_CC ?= $(CC)
TOOL_CFLAGS ?= $(or $(CFLAGS),-O2 -g) -flto=auto

tool-flags = -std=gnu11 -Wall -Wextra -D_GNU_SOURCE -Itools/include -Itools -I. \
	-I$(TOOL_OUT)/obj $(CPPFLAGS) $(TOOL_CFLAGS)
tool-libraries := -lncursesw -ldw -lelf -lkmod -lcrypto -lz -llzma -lzstd -lm

tool-sources := $(wildcard cifslab/layout/*.c $(addprefix tools/,$(addsuffix /*.c, \
	lib sim advise compare convert enable look trace)))
tool-objects := $(tool-sources:%.c=$(TOOL_OUT)/obj/%.o)
plugin-sources := $(wildcard tools/trace/plugin/*.c) tools/trace/writer.c tools/lib/util.c \
	tools/lib/map.c
# What "cifslab trace" and "cifslab compare" run. Installed, these keep their places under lib/cifslab.
trace-scripts := tools/trace/run.sh scripts/guest.py scripts/kernel.sh scripts/need.sh \
	scripts/stock-packages.sh scripts/in-chroot.sh scripts/guest-init.sh \
	scripts/guest_root.py scripts/huge-pages.sh
trace-files := scripts/lib.sh scripts/packages.txt tools/trace/job.sh $(wildcard scripts/kernels/*.config) \
	$(addprefix tools/trace/agent/,Kbuild agent.c channel.h)
# compare also builds cifslab.ko, for its guest.
trace-scripts += tools/compare/guest.sh tools/compare/job.sh scripts/build-modules.sh
trace-files += Kbuild dkms.conf $(shell find cifslab -name '*.[ch]' -o -name 'Makefile.*')

.PHONY: tools tool-packages install-tools

tools: $(TOOL_OUT)/bin/cifslab $(TOOL_OUT)/lib/cifslab/plugin.so ## build/bin/cifslab: compare, convert, advise, top, show, report, trace, sim

tool-packages:
	@scripts/need.sh $(TOOL_PACKAGES)

$(TOOL_OUT)/obj/%.o: %.c tools/targets.mk | tool-packages
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) -MMD -MP -c $< -o $@

$(TOOL_OUT)/obj/tools/main.o: dkms.conf
$(TOOL_OUT)/obj/tools/main.o: tool-flags += \
	-DCIFSLAB_VERSION='"$(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)"'

$(TOOL_OUT)/obj/tools/convert/convert.o: $(TOOL_OUT)/obj/dropin-rules.inc
$(TOOL_OUT)/obj/dropin-rules.inc: tools/convert/list-rules.sh cifslab/dropin.h \
		$(wildcard cifslab/compat/*.h) | tool-packages
	@mkdir -p $(@D)
	@$< cifslab/dropin.h $(TOOL_CC) >$@.new && mv $@.new $@

$(TOOL_OUT)/bin/cifslab: $(TOOL_OUT)/obj/tools/main.o $(tool-objects)
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) $(LDFLAGS) $^ $(tool-libraries) -o $@

$(TOOL_OUT)/lib/cifslab/plugin.so: $(plugin-sources) $(wildcard tools/lib/*.h tools/trace/*.h \
		tools/trace/*/*.h) | tool-packages
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) -fPIC -fvisibility=hidden -shared $(LDFLAGS) $(plugin-sources) -o $@

-include $(tool-objects:.o=.d) $(TOOL_OUT)/obj/tools/main.d

install-tools: tools ## install the tool and its man page [DESTDIR= PREFIX=/usr/local]
	@install -D $(TOOL_OUT)/bin/cifslab '$(DESTDIR)$(PREFIX)/bin/cifslab'
	@install -D -m 644 tools/cifslab.1 '$(DESTDIR)$(PREFIX)/share/man/man1/cifslab.1'
	@install -D -m 644 $(TOOL_OUT)/lib/cifslab/plugin.so '$(DESTDIR)$(PREFIX)/lib/cifslab/plugin.so'
	@set -e; for file in $(trace-scripts); do \
		install -D $$file '$(DESTDIR)$(PREFIX)/lib/cifslab/'$$file; done
	@set -e; for file in $(trace-files); do \
		install -D -m 644 $$file '$(DESTDIR)$(PREFIX)/lib/cifslab/'$$file; done
