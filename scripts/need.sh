#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: need.sh PACKAGE[:COMMAND]...    Install the Debian packages that are missing.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

need "$@"
