# SPDX-License-Identifier: GPL-2.0
#
# A target's "##" comment is its line in "make help". Folders under tests/,
# tools/ and scripts/ add their own targets in a targets.mk.

KDIR ?= /lib/modules/$(shell uname -r)/build
export KDIR

.PHONY: modules demo test lint clean help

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

include $(wildcard tools/targets.mk tests/*/targets.mk scripts/*/targets.mk)

clean: ## remove what was built; cached kernels stay
	rm -rf build cifslab.ko Module.symvers

help: ## this list
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
