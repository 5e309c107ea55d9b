# SPDX-License-Identifier: GPL-2.0

.PHONY: test-upstream

test-upstream: ## Linux's selftests on stock and on converted modules [FILTER=regex]
	@scripts/need.sh python3:python3
	@tests/upstream/run.py
