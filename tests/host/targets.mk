# SPDX-License-Identifier: GPL-2.0
# Tests of the tool: its builds with sanitizers and libFuzzer, and the check of its verdicts.

.PHONY: tools-sanitized fuzz-tools verdicts

tool-sanitizers := -O1 -g -fno-sanitize-recover=all -fsanitize=address,undefined

# What the tests run. QEMU cannot load a plugin that has ASan.
tools-sanitized:
	+@$(MAKE) -s TOOL_OUT=build/asan build/asan/lib/cifslab/plugin.so TOOL_CFLAGS='-O2 -Werror'
	+@$(MAKE) -s TOOL_OUT=build/asan $(tool-programs:%=build/asan/%) \
		TOOL_CFLAGS='$(tool-sanitizers) -Werror'

fuzz-tools: tools ## fuzz the tool's parsers with libFuzzer [FUZZ_SECONDS=60]
	@scripts/need.sh clang:clang libclang-rt-dev python3:python3
	+@$(MAKE) -s TOOL_OUT=build/fuzz TOOL_CC=clang build/fuzz/fuzz \
		TOOL_CFLAGS='$(tool-sanitizers),fuzzer-no-link'
	@tests/host/tool/samples.py corpus build/fuzz/corpus
	@cd build/fuzz && ./fuzz -max_total_time=$(or $(FUZZ_SECONDS),60) -timeout=30 -max_len=4096 \
		-close_fd_mask=3 -verbosity=0 -print_final_stats=1 corpus

build/fuzz/fuzz: build/fuzz/obj/tests/host/tool/fuzz.o $(tool-objects)
	@$(TOOL_CC) $(tool-flags) -fsanitize=fuzzer $^ $(tool-libraries) -o $@

-include build/fuzz/obj/tests/host/tool/fuzz.d

.PHONY: test-mutants

test-mutants: ## break the module in many one-line ways; a test must catch each [FILTER=regex]
	@scripts/need.sh python3:python3
	@tests/host/mutants/run.py

verdicts: ## cifslab compare on each client, beside the times of "make clients" [CLIENTS="ext4 ..."]
	@scripts/need.sh python3:python3
	@tests/real-modules/verdicts.py $(CLIENTS)
