# SPDX-License-Identifier: GPL-2.0

.PHONY: clients test-modules

clients: ## real modules on SLUB and on the drop-in [CLIENTS="ext4 ..." KERNEL=6.12|um-clients]
	@scripts/need.sh python3:python3
	@tests/real-modules/run.py $(CLIENTS) $(if $(KERNEL),--kernel=$(KERNEL))

test-modules: ## the drop-in on every module of Debian's that makes a cache [KERNEL=6.1|6.12]
	@scripts/need.sh python3:python3
	@tests/real-modules/sweep.py $(KERNEL)
