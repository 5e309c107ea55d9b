# SPDX-License-Identifier: GPL-2.0
#
# A target's "##" comment is its line in "make help". Folders under tests/,
# tools/ and scripts/ add their own targets in a targets.mk.

KDIR ?= /lib/modules/$(shell uname -r)/build
export KDIR

.PHONY: modules demo test lint release-check clean help

modules: ## cifslab.ko and Module.symvers, for the headers in KDIR (the default)
	+@scripts/build-modules.sh host >/dev/null
	@cp build/host/cifslab.ko build/host/Module.symvers .

demo: ## SLUB beside cifslab, then on a real module, in a guest [SIZE=1k COUNT=256 ACCEL=kvm|tcg]
	@scripts/demo.sh

test: ## all tests, or those whose name matches [FILTER=regex]
	@scripts/need.sh python3:python3
	@tests/run.py

lint: ## all static checks
	@scripts/lint.sh

release-check: ## every suite on this commit, with one table; it resumes [SUITES="lint test ..."]
	@scripts/release-check.sh

include $(wildcard tools/targets.mk tests/*/targets.mk scripts/*/targets.mk)

clean: ## remove what was built; cached kernels stay
	rm -rf build cifslab.ko Module.symvers

# help-group TITLE,REGEX: the targets that match, in the order of their files.
help-group = awk -F ':.*\#\# ' -v title='$(1)' 'BEGIN { print title } \
	/^[a-z0-9-]+:.*\#\# / && $(2) { printf "  make %-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
help-first := $$1 ~ /^(demo|test|tools|deb|rpm|help)$$/
help-build := $$1 ~ /^(modules|clean|(un)?install.*)$$/
help-check := $$1 ~ /^(lint|release-check|matrix|torture|test-.*|fuzz-.*)$$/

help: ## this list
	@$(call help-group,To begin with:,$(help-first))
	@$(call help-group,Building and installing:,$(help-build))
	@$(call help-group,Checking:,$(help-check))
	@$(call help-group,Measuring:,!($(help-first) || $(help-build) || $(help-check)))
