#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run Linux's own selftests on stock modules and on cifslab, and compare the verdicts.

The tests come from Debian's kernel source. They run on converted modules in User-Mode Linux, and
on attached ones in Debian's kernel, which has ftrace. A case fails if its verdict is not the one
on stock modules in the same kernel.
"""

import argparse
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests/bench")]

import guest_root  # noqa: E402
import markdown  # noqa: E402
from guest_root import SCRIPTS, need, shell  # noqa: E402

CONVERTING, ATTACHING = "um-clients", "6.12"
LEVELS = {"safe": CONVERTING, "all": CONVERTING, "attached": ATTACHING}
# The cases that need these fail on stock modules too.
NOT_IN_DEBIAN = {"netdevsim"}
# Busybox's commands of these names lack options that the tests use, or it has none.
COMMON_PROGRAMS = "bash ip tc ss sysctl grep readlink timeout mktemp ping ping6"
COMMON_PACKAGES = "iproute2 procps iputils-ping netbase"
XTABLES = f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}/xtables"
NETFILTER = "kernel/net/**/netfilter/**/*"


class Suite(NamedTuple):
    tests: str          # patterns, under tools/testing/selftests
    moved: str          # the modules to convert, as patterns of their paths
    modules: str        # the others to load
    packages: str
    programs: str
    files: str = ""     # of this machine, which the programs read
    append: str = ""    # for the kernel's command line
    only_safe: str = ""  # modules whose objects the core frees here, as convert --all warns


SUITES = {
    "tc-testing": Suite(
        "tc-testing/tc-tests/*/*.json", "kernel/net/sched/*",
        "dummy veth netdevsim ts_kmp ts_bm ts_fsm", "python3 python3-scapy jq",
        "/usr/bin/python3 jq xargs find",
        "/usr/lib/python3.* /usr/lib/python3/dist-packages/scapy /usr/lib/*/libffi.so.?",
        # A new device's own IPv6 packets would show in the counters that some cases check.
        "ipv6.disable_ipv6=1"),
    "netfilter": Suite(
        "net/netfilter/ipvs.sh net/netfilter/nft_*.sh", NETFILTER,
        "dummy veth bridge 8021q ipip sctp tcp_diag udp_diag xfrm_user esp4 ts_kmp",
        "nftables ipvsadm conntrack socat iperf3 libmnl-dev gcc:gcc libc6-dev",
        "nft ipvsadm conntrack socat iperf3 date dd sleep", only_safe="nfnetlink_queue"),
    "wireguard": Suite(
        "wireguard/netns.sh", "kernel/drivers/net/wireguard/*",
        "dummy veth tcp_diag udp_diag nft_compat nft_chain_nat xt_nat xt_mark xt_length",
        "wireguard-tools iptables iperf3 ncat", "wg iptables iperf3 ncat", XTABLES),
}


class Outcome(NamedTuple):
    """Of one suite in one guest."""
    verdicts: dict[str, str]
    fault: str


def convert(suite: Suite, level: str, folder: Path) -> list[Path]:
    """Return cifslab.ko, and the suite's modules that have calls for @level to replace."""
    built = Path(shell(str(SCRIPTS / "build-modules.sh"), LEVELS[level]))
    if level == "attached":
        return [built / "cifslab.ko"]
    shell("make", "-s", "-C", str(ROOT), "tools")
    for module in guest_root.module_index(CONVERTING).glob(f"{suite.moved}.ko"):
        option = "--safe" if module.stem in suite.only_safe.split() else f"--{level}"
        result = guest_root.run(str(ROOT / "build/bin/cifslab"), "convert", option,
                                f"--symvers={built}/Module.symvers", "-o",
                                str(folder / module.name), str(module))
        if result.returncode and "needs no converting" not in result.stderr:
            sys.exit(result.stderr)
    return [built / "cifslab.ko", *folder.glob("*.ko")]


def selftest_files(name: str, selftests: Path, folder: Path) -> list[str]:
    """Return what guest.py needs to put the suite @name under /selftests."""
    parts = ["net/lib.sh", "net/netfilter"] if name == "netfilter" else [name]
    options = [f"--file={selftests / part}=/selftests/{part}" for part in parts]
    if name == "netfilter":
        for helper in ("nf_queue", "connect_close"):
            shell("gcc", "-O2", "-o", str(folder / helper),
                  str(selftests / f"net/netfilter/{helper}.c"), "-lmnl")
            options.append(f"--program={folder / helper}=/selftests/net/netfilter/{helper}")
    return options


def boot(name: str, kernel: str, side: str, tests: list[str], selftests: Path) -> Outcome:
    suite = SUITES[name]
    print(f"==> {name} on {side}, in {kernel}", file=sys.stderr, flush=True)
    need(*COMMON_PACKAGES.split(), *suite.packages.split())
    moved = [guest_root.module_name(path)
             for path in sorted(guest_root.module_index(kernel).glob(f"{suite.moved}.ko*"))]
    modules = [module for module in [*suite.modules.split(), *moved]
               if kernel == CONVERTING or module not in NOT_IN_DEBIAN]
    # The tests' objects are too few to earn a class.
    parameters = "always_move=1" + f" modules={','.join(moved)}" * (side == "attached")
    files = [path for pattern in f"/etc/protocols /etc/services /etc/iproute2 {suite.files}".split()
             for path in Path("/").glob(pattern.lstrip("/"))]
    log = ROOT / f"build/logs/upstream-{name}-{side}@{kernel}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="cifslab-upstream-") as folder, \
            log.with_suffix(".out").open("w") as output:
        converted = [] if side == "stock" else convert(suite, side, Path(folder))
        result = subprocess.run(
            # User-Mode Linux's processes take turns, which is far quicker on one core.
            [SCRIPTS / "guest.py", f"--kernel={kernel}", *["--one-core"] * (kernel == CONVERTING),
             "--memory=2048", "--timeout=14400",
             f"--log={log}", f"--append={suite.append}",
             *selftest_files(name, selftests, Path(folder)),
             f"--file={HERE}/each-tc-case.py", f"--file={ROOT}/tests/real-modules/meters.sh",
             *(f"--file={path}={path}" for path in files),
             *(f"--program={word}" for word in f"{COMMON_PROGRAMS} {suite.programs}".split()),
             # The kernel loads algorithms by itself, when a test needs them.
             *(f"--module={item}" for item in [*modules, "kernel/crypto/*", *converted]),
             f"--env=MODULES={' '.join(modules)}", f"--env=TESTS={' '.join(tests)}",
             f"--env=CIFSLAB={parameters * (side != 'stock')}",
             HERE / "guest.sh"], stdout=output, stderr=subprocess.PIPE, text=True, check=False)
    return read_outcome(log.with_suffix(".out").read_text(errors="replace"), side,
                        result.stderr.strip() or "guest.py failed" if result.returncode else "")


def read_outcome(output: str, side: str, fault: str) -> Outcome:
    verdicts = {case: verdict for verdict, case in re.findall(r"^case (\S+) (\S+)$", output, re.M)}
    if not fault and not verdicts:
        fault = "no case ran"
    if not fault and side != "stock" and "served" not in output.splitlines():
        fault = "cifslab served nothing, or counted a misuse"
    return Outcome(verdicts, fault)


def judge(name: str, outcomes: dict[str, Outcome]) -> Counter[str]:
    """Print what went wrong in a suite, and count its cases by their fate.

    A case that fails on stock modules too says nothing about cifslab, and is counted apart.
    """
    fates: Counter[str] = Counter()
    for side, outcome in outcomes.items():
        if outcome.fault:
            print(f"FAIL {name} on {side}: {outcome.fault}")
            fates["faults"] += 1
    for case in dict.fromkeys(case for outcome in outcomes.values() for case in outcome.verdicts):
        verdicts = {side: outcome.verdicts.get(case, "none") for side, outcome in outcomes.items()}
        if len(set(verdicts.values())) > 1:
            print(f"FAIL {case}:", ", ".join(f"{v} on {side}" for side, v in verdicts.items()))
            fates["differ"] += 1
        else:
            fates[verdicts["stock"].partition(":")[0]] += 1
    return fates


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default=os.environ.get("FILTER", ""),
                        help="a regex for the tests' paths, such as 'cake|ipvs' (default: $FILTER)")
    parser.add_argument("--level", action="append", choices=list(LEVELS), help="(default: all)")
    options = parser.parse_args()
    selftests = Path(shell(str(SCRIPTS / "kernel.sh"), "source"), "tree/tools/testing/selftests")
    fates = {}
    for name, suite in SUITES.items():
        tests = [str(path.relative_to(selftests)) for pattern in suite.tests.split()
                 for path in sorted(selftests.glob(pattern))]
        tests = [test for test in tests if re.search(options.filter, test)]
        for kernel in (CONVERTING, ATTACHING):
            levels = [level for level in options.level or LEVELS if LEVELS[level] == kernel]
            if tests and levels:
                fates[f"{name}, {' and '.join(levels)}"] = judge(name, {
                    side: boot(name, kernel, side, tests, selftests)
                    for side in ("stock", *levels)})
    if not fates:
        sys.exit(f"error: no selftest's path matches '{options.filter}'")

    print(markdown.table([
        ("suite", "pass", "differ", "fail on stock too", "skipped"),
        *((name, *(fate[key] for key in ("pass", "differ", "fail", "skip")))
          for name, fate in fates.items())]), end="")
    total = sum(fates.values(), Counter())
    failed = total["differ"] + total["faults"]
    print(f"{total['pass']} passed, {failed} failed, {total['fail'] + total['skip']} skipped")
    return bool(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (guest_root.StagingError, OSError, re.error) as error:
        sys.exit(f"error: {error}")
