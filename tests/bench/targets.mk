# SPDX-License-Identifier: GPL-2.0

.PHONY: bench bench-docs bench-module bench-sim

bench: ## cifslab against SLUB; results under build/bench [FILTER=regex KERNELS="6.12 sid"]
	@scripts/need.sh make:make gcc:gcc python3:python3 gnuplot-nox:gnuplot
	@tests/bench/bench.py run

bench-docs: ## put the results of "make bench" into Documentation/
	@scripts/need.sh python3:python3 gnuplot-nox:gnuplot
	@tests/bench/bench.py document

bench-module: modules ## also cifslab_bench.ko, to measure a real machine [KDIR=headers]
	+@scripts/build-modules.sh host tests/bench/module >/dev/null
	@cp build/host/tests/bench/module/cifslab_bench.ko build/

bench: $(if $(FILTER),,bench-sim)

bench-sim: tools ## the simulator's speed; part of an unfiltered "make bench"
	@scripts/need.sh python3:python3
	@tests/bench/misses.py speed

.PHONY: counts safe-level size-classes bench-counts bench-misses table-walks
counts-script = @scripts/need.sh python3:python3 && tests/bench/counts.py

counts: ## rewrite Documentation/counts.md; each of the next five targets is one part of this
	$(counts-script)

safe-level: ## the spread, memory and instructions of the safe level, charged objects and tables
	$(counts-script) safe-level

size-classes: ## the own size classes and the drop-in's calls
	$(counts-script) size-classes

bench-counts: ## the own slabs' hard cases
	$(counts-script) hard-cases

bench-misses: ## the simulated misses [PARTS="placement hoard ..."]
	$(counts-script) misses --misses='$(PARTS)'

table-walks: ## time what the TLB costs large tables [KERNEL=um]
	$(counts-script) table-walks $(KERNEL:%=--kernel=%)
