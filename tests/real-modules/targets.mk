# SPDX-License-Identifier: GPL-2.0

.PHONY: clients test-modules size-classes

clients: ## real modules on SLUB and on the drop-in [CLIENTS="ext4 ..." KERNEL=6.12|um-clients]
	@scripts/need.sh python3:python3
	@tests/real-modules/run.py $(CLIENTS) $(if $(KERNEL),--kernel=$(KERNEL))

test-modules: ## the drop-in on every module of Debian's that makes a cache [KERNEL=6.1|6.12]
	@scripts/need.sh python3:python3
	@tests/real-modules/sweep.py $(KERNEL)

size-classes: ## cost, spread and waste of the size classes, and the cost of the drop-in's calls
	@scripts/need.sh python3:python3
	@out=$$(scripts/build-modules.sh 6.12 tests/bench/size-classes) && \
		scripts/guest.py --icount --append 'slab_nomerge init_on_alloc=0' \
		--log build/logs/size-classes.log --file "$$out/cifslab.ko" \
		--file "$$out/tests/bench/size-classes/calls.ko" tests/bench/size-classes/guest.sh
