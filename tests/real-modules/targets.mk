# SPDX-License-Identifier: GPL-2.0

.PHONY: clients clients-docs candidates test-modules

clients: ## real modules on SLUB and on the drop-in [CLIENTS="vpn hfsc-300 ..." KERNEL=6.12|um-clients]
	@scripts/need.sh python3:python3
	@tests/real-modules/run.py $(CLIENTS) $(if $(KERNEL),--kernel=$(KERNEL))

clients-docs: ## put the results of "make clients" into the README and Documentation/
	@scripts/need.sh python3:python3 gnuplot-nox:gnuplot
	@tests/real-modules/run.py --saved --document >/dev/null

candidates: ## survey further modules in a guest, and rewrite their table in Documentation/clients.md
	@scripts/need.sh python3:python3
	@tests/real-modules/candidates.py

test-modules: ## convert all of Debian's modules, and load them beside the stock ones [KERNEL=6.1|6.12 PART=safe|caches|handover ONLY='net/sched/*']
	@scripts/need.sh python3:python3
	@tests/real-modules/sweep.py $(KERNEL) $(PART:%=--part=%) $(ONLY:%='--only=%')
