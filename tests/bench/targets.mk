# SPDX-License-Identifier: GPL-2.0

.PHONY: bench bench-docs bench-module bench-sim bench-misses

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

bench-misses: tools ## rewrite the simulated misses in Documentation/counts.md [PARTS="placement hoard ..."]
	@scripts/need.sh python3:python3
	@tests/bench/misses.py --document $(PARTS)

.PHONY: size-classes
size-classes: ## measure the size classes and the drop-in's calls, and rewrite their tables in Documentation/counts.md
	@scripts/need.sh python3:python3
	@PYTHONPATH=tests/bench tests/bench/size-classes/run.py

.PHONY: bench-counts
bench-counts: ## count the own slabs' hard cases, and rewrite their table in Documentation/counts.md
	@scripts/need.sh python3:python3
	@tests/bench/counts.py

.PHONY: safe-level table-walks
safe-level: ## count spread, memory and instructions of the safe level, charged objects and tables
	@scripts/need.sh python3:python3
	@PYTHONPATH=tests/bench tests/bench/safe-level/run.py counts

table-walks: ## time what the TLB costs large tables at the safe level [KERNEL=um]
	@scripts/need.sh python3:python3
	@PYTHONPATH=tests/bench tests/bench/safe-level/run.py walks $(KERNEL)
