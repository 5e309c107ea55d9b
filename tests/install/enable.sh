#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# All parts of tests/host/tool-enable.sh, of which "make test" runs only the quick ones.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

[[ " ${WAYS:-enable} " == *" enable "* ]] || exit 0
need python3:python3
ENABLE_ALL=1 FILTER=host/tool-enable V=1 "$ROOT/tests/run.py" | sed 's/^ *//'
