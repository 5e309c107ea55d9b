# SPDX-License-Identifier: GPL-2.0

PREFIX ?= /usr/local
TOOL_PACKAGES := gcc:gcc libc6-dev libncurses-dev libdw-dev libelf-dev
TOOL_OUT ?= build
TOOL_CC ?= $(CC)
TOOL_CFLAGS ?= $(or $(CFLAGS),-O2 -g) -flto=auto

# checkpatch refuses mixed-case names, so the sources reach libdw's types through these.
tool-libdw-types := -DDW_T_DIE=Dwarf_Die -DDW_T_ATTRIBUTE=Dwarf_Attribute -DDW_T_WORD=Dwarf_Word \
	-DDW_T_SESSION=Dwfl -DDW_T_CALLBACKS=Dwfl_Callbacks
tool-flags = -std=gnu11 -Wall -Wextra -D_GNU_SOURCE -Itools/include -Itools -I. \
	$(tool-libdw-types) $(CPPFLAGS) $(TOOL_CFLAGS)
tool-libraries := -lncursesw -ldw -lm

tool-sources := cifslab/layout/layout.c $(wildcard $(addprefix tools/,$(addsuffix /*.c, \
	lib sim advise look trace)))
tool-objects := $(tool-sources:%.c=$(TOOL_OUT)/obj/%.o)
plugin-sources := $(wildcard tools/trace/plugin/*.c) tools/trace/writer.c tools/lib/util.c \
	tools/lib/map.c
# What "cifslab trace" runs. Installed, these keep their places under lib/cifslab.
trace-scripts := tools/trace/run.sh scripts/guest.py scripts/kernel.sh scripts/need.sh \
	scripts/in-chroot.sh scripts/guest-init.sh
trace-files := scripts/lib.sh scripts/packages.txt tools/trace/job.sh $(wildcard scripts/kernels/*.config) \
	$(addprefix tools/trace/agent/,Kbuild agent.c channel.h)

.PHONY: tools tool-packages install-tools

tools: $(TOOL_OUT)/bin/cifslab $(TOOL_OUT)/lib/cifslab/plugin.so ## build/bin/cifslab: advise, top, show, report, trace, sim

tool-packages:
	@scripts/need.sh $(TOOL_PACKAGES)

$(TOOL_OUT)/obj/%.o: %.c tools/targets.mk | tool-packages
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) -MMD -MP -c $< -o $@

$(TOOL_OUT)/obj/tools/main.o: dkms.conf
$(TOOL_OUT)/obj/tools/main.o: tool-flags += \
	-DCIFSLAB_VERSION='"$(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)"'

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
