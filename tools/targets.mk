# SPDX-License-Identifier: GPL-2.0
# Builds and installs the cifslab command and its QEMU plugin.

PREFIX ?= /usr/local
TOOL_PACKAGES := gcc:gcc libc6-dev libncurses-dev libdw-dev libelf-dev libkmod-dev \
	libssl-dev zlib1g-dev liblzma-dev libzstd-dev libbpf-dev clang:clang
TOOL_OUT ?= build
TOOL_CC ?= $(CC)
TOOL_CFLAGS ?= $(or $(CFLAGS),-O2 -g) -flto=auto

tool-flags = -std=gnu11 -Wall -Wextra -D_GNU_SOURCE -Itools/include -Itools -I. \
	-I$(TOOL_OUT)/obj $(CPPFLAGS) $(TOOL_CFLAGS)
# bin/cifslab has what a server needs. It runs libexec/cifslab-measure for the other commands.
server-libraries := -lelf -lkmod -lbpf -lcrypto -lz -llzma -lzstd -lm
tool-libraries := -lncursesw -ldw $(server-libraries)

objects-of = $(patsubst %.c,$(TOOL_OUT)/obj/%.o,$(sort $(wildcard $(1))))
shared-objects := $(call objects-of,cifslab/common/slab_size.c cifslab/own/layout/*.c \
	cifslab/safe/strides.c tools/lib/*.c tools/advise/*.c tools/convert/*.c \
	tools/look/show.c tools/look/snapshot.c tools/sim/level.c)
server-objects := $(shared-objects) $(call objects-of,tools/enable/*.c tools/survey/*.c)
measure-objects := $(sort $(shared-objects) \
	$(call objects-of,tools/compare/*.c tools/look/*.c tools/sim/*.c tools/trace/*.c))
tool-objects := $(sort $(server-objects) $(measure-objects))
tool-programs := bin/cifslab libexec/cifslab-measure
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
trace-files += Kbuild dkms.conf $(shell find cifslab -name '*.[chS]' -o -name 'Makefile.*')

tool-completion := share/bash-completion/completions/cifslab
# Succeeds if the rules of "cifslab enable" run the tool at the place that is being changed.
tool-has-rules = [ -z '$(DESTDIR)' ] && grep -qsxF 'tool=$(PREFIX)/bin/cifslab' /etc/cifslab/refresh

.PHONY: tools tool-packages install-tools uninstall-tools

tools: $(tool-programs:%=$(TOOL_OUT)/%) $(TOOL_OUT)/lib/cifslab/plugin.so ## build/bin/cifslab: survey, enable, status, compare, convert, advise, top, show, report, trace, sim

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

# Each template becomes a C string, named after its file: rule.conf is rule_conf.
$(TOOL_OUT)/obj/tools/enable/hooks.o: $(TOOL_OUT)/obj/enable-templates.inc
$(TOOL_OUT)/obj/enable-templates.inc: $(wildcard tools/enable/templates/*)
	@mkdir -p $(@D)
	@for file in $^; do \
		echo "static const char $$(basename $$file | tr .- __)[] ="; \
		sed 's/[\\"]/\\&/g; s/.*/"&\\n"/' $$file; \
		echo ';'; \
	done >$@.new && mv $@.new $@

# The BPF programs of "cifslab survey" become a list of bytes. libbpf needs the BTF that -g adds.
bpf-arch = $(shell $(TOOL_CC) -dumpmachine | \
	sed 's/-.*//; s/x86_64/x86/; s/aarch64/arm64/; s/powerpc.*/powerpc/; s/s390x/s390/; s/riscv64/riscv/')
$(TOOL_OUT)/obj/tools/survey/watch.o: $(TOOL_OUT)/obj/survey-watch.inc
$(TOOL_OUT)/obj/survey-watch.inc: $(wildcard tools/survey/bpf/*) | tool-packages
	@mkdir -p $(@D)
	@clang -target bpf -O2 -g "-fdebug-prefix-map=$$PWD=." -Wall -Werror -D__TARGET_ARCH_$(bpf-arch) \
		-I/usr/include/$$(gcc -print-multiarch) -c tools/survey/bpf/watch.c -o $(@:.inc=.o)
	@od -An -v -tu1 $(@:.inc=.o) | sed 's/[0-9]\+/&,/g' >$@.new && mv $@.new $@

$(TOOL_OUT)/bin/cifslab: $(TOOL_OUT)/obj/tools/main.o $(server-objects)
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) $(LDFLAGS) $^ $(server-libraries) -o $@

$(TOOL_OUT)/libexec/cifslab-measure: $(TOOL_OUT)/obj/tools/measure.o $(measure-objects)
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) $(LDFLAGS) $^ $(tool-libraries) -o $@

$(TOOL_OUT)/lib/cifslab/plugin.so: $(plugin-sources) $(wildcard tools/lib/*.h tools/trace/*.h \
		tools/trace/*/*.h) | tool-packages
	@mkdir -p $(@D)
	@$(TOOL_CC) $(tool-flags) -fPIC -fvisibility=hidden -shared $(LDFLAGS) $(plugin-sources) -o $@

-include $(tool-objects:.o=.d) $(TOOL_OUT)/obj/tools/main.d $(TOOL_OUT)/obj/tools/measure.d

install-tools: tools ## install the tool, its man page and its completion [DESTDIR= PREFIX=/usr/local]
	@set -e; for file in $(tool-programs); do \
		install -D $(TOOL_OUT)/$$file '$(DESTDIR)$(PREFIX)/'$$file; done
	@install -D -m 644 tools/cifslab.1 '$(DESTDIR)$(PREFIX)/share/man/man1/cifslab.1'
	@install -D -m 644 tools/completion.bash '$(DESTDIR)$(PREFIX)/$(tool-completion)'
	@install -D -m 644 $(TOOL_OUT)/lib/cifslab/plugin.so '$(DESTDIR)$(PREFIX)/lib/cifslab/plugin.so'
	@set -e; for file in $(trace-scripts); do \
		install -D $$file '$(DESTDIR)$(PREFIX)/lib/cifslab/'$$file; done
	@set -e; for file in $(trace-files); do \
		install -D -m 644 $$file '$(DESTDIR)$(PREFIX)/lib/cifslab/'$$file; done
	@set -e; for file in $(wildcard tools/examples/*); do \
		install -D -m 644 -t '$(DESTDIR)$(PREFIX)/share/doc/cifslab/examples' $$file; done
	@if $(tool-has-rules); then '$(PREFIX)/bin/cifslab' refresh; fi

uninstall-tools: ## disable all modules, and undo "make install-tools" [DESTDIR= PREFIX=/usr/local]
	@if $(tool-has-rules); then '$(PREFIX)/bin/cifslab' disable --everything; fi
	@rm -rf $(foreach path,$(tool-programs) lib/cifslab share/man/man1/cifslab.1 $(tool-completion) \
		share/doc/cifslab,'$(DESTDIR)$(PREFIX)/$(path)')
