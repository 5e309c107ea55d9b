# SPDX-License-Identifier: GPL-2.0

.PHONY: bench bench-docs bench-module

bench: ## cifslab against SLUB; results under build/bench [FILTER=regex KERNELS="6.12 sid"]
	@scripts/need.sh make:make gcc:gcc python3:python3 gnuplot-nox:gnuplot
	@tests/bench/bench.py run

bench-docs: ## put the results of "make bench" into Documentation/
	@scripts/need.sh python3:python3 gnuplot-nox:gnuplot
	@tests/bench/bench.py document

bench-module: modules ## also cifslab_bench.ko, to measure a real machine [KDIR=headers]
	+@scripts/build-modules.sh host tests/bench >/dev/null
	@cp build/host/tests/bench/cifslab_bench.ko build/
