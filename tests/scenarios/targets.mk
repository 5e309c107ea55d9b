# SPDX-License-Identifier: GPL-2.0

.PHONY: torture test-rt test-arm64

torture: ## long random runs, 200 reloads, and memory pressure in the debug kernel
	@scripts/need.sh python3:python3
	@GROUP=torture V=1 tests/run.py

test-rt: ## the tests for PREEMPT_RT: Debian's kernels and a debug build
	@scripts/need.sh python3:python3
	@GROUP=rt tests/run.py

test-arm64: ## the tests for arm64, with 4 KiB and 64 KiB pages
	@scripts/need.sh python3:python3
	@GROUP=arm64 tests/run.py
