#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Convert the modules of a Debian kernel, and try them in guests.

The parts are "caches" (each module that makes a cache, at that level), "safe" (every module, at
the safe level) and "handover" (objects that the core kernel frees). A converted module that does
not load cleanly is tried again as Debian built it, and fails only if that one fares better.
"""

import argparse
import fnmatch
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
sys.path.append(str(ROOT / "scripts"))

from guest_root import MODULE_FILE, module_index, module_name, need, shell  # noqa: E402
from stage import tree  # noqa: E402

PARTS = ("caches", "safe", "handover")
# What becomes of a module in a guest, from best to worst.
OUTCOMES = ("loads", "refuses", "complains", "crashes")
MODULES_PER_GUEST = 150
# Those that also get files to store, and the package of their mkfs.
FILE_SYSTEMS = {"xfs": "xfsprogs", "f2fs": "f2fs-tools", "jfs": "jfsutils", "udf": "udftools"}
FILE_SYSTEM_HELPERS = ["brd", "crc32c_generic", "crc32_generic", "nls_utf8"]
HANDOVER_MODULES = ["pkcs8_key_parser", "dns_resolver", "xfrm_user", "ts_bm", "x_tables"]
HANDOVER_HELPERS = ["esp4", "authenc", "echainiv", "cbc", "drbg", "sha512_generic",
                    "jitterentropy_rng", "xt_string", "iptable_filter"]


class Sweep:
    def __init__(self, kernel, scratch, patterns):
        self.kernel, self.scratch = kernel, scratch
        self.built = Path(shell(str(ROOT / "scripts/build-modules.sh"), kernel))
        top = module_index(kernel) / "kernel"
        files = sorted(path for path in top.rglob("*.ko*") if MODULE_FILE.search(path.name))
        self.stock = {module_name(path): path for path in files}
        self.chosen = [module_name(path) for path in files
                       if any(fnmatch.fnmatch(str(path.relative_to(top)), pattern) or
                              fnmatch.fnmatch(module_name(path), pattern.replace("-", "_"))
                              for pattern in patterns)]
        if not self.chosen:
            sys.exit(f"error: no module of {kernel} matches {' '.join(patterns)}")
        self.guests = self.failures = 0

    def check(self, title, passed):
        print(f"{'ok' if passed else 'not ok'} - {title}", flush=True)
        self.failures += not passed

    def converted(self, level, name):
        return self.scratch / level / f"{name}.ko"

    def convert(self, level, names):
        """Return the imports that were renamed in each of @names that needs converting."""
        def run(name):
            return subprocess.run(
                [ROOT / "build/bin/cifslab", "convert", *[f"--{level}"] * (level != "caches"),
                 "--json", f"--symvers={self.built}/Module.symvers",
                 "-o", self.converted(level, name), self.stock[name]],
                capture_output=True, text=True, check=False)

        (self.scratch / level).mkdir(exist_ok=True)
        renames, refused = {}, 0
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            for name, result in zip(names, pool.map(run, names)):
                if not result.returncode:
                    renames[name] = [row["from"] for row in json.loads(result.stdout)["renames"]]
                elif "needs no converting" not in result.stderr:
                    print(f"# {name}: {result.stderr.strip()}")
                    refused += 1
        self.check(f"{level}: {len(renames)} of {len(names)} modules are converted, and "
                   "the others need not be", not refused)
        return renames

    def boot(self, script, level, names, *options):
        """Run @script with @names converted to @level, or as they are if that is "stock"."""
        self.guests += 1
        modules = [name if level == "stock" else self.converted(level, name) for name in names]
        files = [ROOT / "tests/lib/check.sh", ROOT / "tests/lib/guest.sh"]
        return subprocess.run(
            [ROOT / "scripts/guest.py", f"--kernel={self.kernel}", "--memory=2048", "--cpu=EPYC",
             "--timeout=1800", f"--log={ROOT}/build/logs/sweep@{self.kernel}-{self.guests}.log",
             f"--env=LEVEL={level}", *(f"--file={path}" for path in files),
             *(f"--module={module}" for module in [self.built / "cifslab.ko", *modules]),
             *options, HERE / script],
            capture_output=True, text=True, errors="replace", check=False)

    def run_checks(self, script, level, names, *options):
        result = self.boot(script, level, names, *options)
        print(result.stdout + result.stderr, end="")
        self.check(f"{level}: {script} ends well",
                   not result.returncode and "not ok" not in result.stdout)

    def load(self, level, names):
        """Return the outcome of each of @names, with what the guest said about it."""
        outcomes = {}
        while len(outcomes) < len(names):
            batch = names[len(outcomes):][:MODULES_PER_GUEST]
            result = self.boot("sweep.sh", level, batch, "--expect=.",
                               "--append=loglevel=5 mitigations=off",
                               # Some ask for a cipher or a compressor as they start.
                               "--module=kernel/crypto/**/*", f"--env=MODULES={' '.join(batch)}")
            lines = [line.split(" ", 2) + [""] for line in result.stdout.splitlines()]
            if not any(words[0] == "trying" for words in lines):
                sys.exit(f"{result.stdout}{result.stderr}error: the guest tried no module")
            for word, name, detail, *_ in (words for words in lines if len(words) > 2):
                if word == "trying":
                    outcomes[name] = "crashes", result.stderr.strip()
                elif word in OUTCOMES:
                    outcomes[name] = word, detail
            print(f"==> {level}: {len(outcomes)} of {len(names)}", file=sys.stderr, flush=True)
        return outcomes

    def load_beside_stock(self, level, names):
        def is_worse(name):
            return OUTCOMES.index(ours[name][0]) > OUTCOMES.index(stock[name][0])

        ours = self.load(level, names)
        # The control gets guests of its own: a warning may come only once in a boot.
        stock = self.load("stock", [name for name in names if ours[name][0] != "loads"])
        # The modules before it may have been in its way, so a suspect gets a guest to itself.
        for name in filter(is_worse, list(stock)):
            print(f"# {name} {' '.join(ours[name])}; trying it alone")
            ours |= self.load(level, [name])
            stock |= self.load("stock", [name])
        for name in stock:
            if ours[name][0] != "loads":
                print(f"# {name} {': '.join(ours[name])}; the stock module {stock[name][0]}")
        counts = Counter(outcome for outcome, _ in ours.values())
        print(f"# {level}:", ", ".join(f"{counts[word]} {word}" for word in OUTCOMES))
        worse = list(filter(is_worse, stock))
        self.check(f"{level}: none of {len(names)} fares worse than the stock module" +
                   "".join(f"\n# worse: {name}" for name in worse), not worse)

    def store_files(self, level, names):
        systems = [name for name in FILE_SYSTEMS if name in names]
        if not systems:
            return
        need(*(FILE_SYSTEMS[name] for name in systems))
        tree(self.scratch)
        self.run_checks("sweep-files.sh", level, systems, "--cpus=2",
                        f"--env=FILE_SYSTEMS={' '.join(systems)}",
                        *(f"--file={self.scratch}/tree.{suffix}" for suffix in ("tar", "md5")),
                        *(f"--program=mkfs.{name}" for name in systems),
                        *(f"--module={name}" for name in FILE_SYSTEM_HELPERS))

    def sweep(self, level):
        renames = self.convert(level, self.chosen)
        names = [name for name, imports in renames.items()
                 if level == "safe" or any("kmem_cache_create" in old for old in imports)]
        self.store_files(level, names)
        self.load_beside_stock(level, names)

    def handover(self):
        """At the level "all" the same steps must do harm, which shows that the checks can tell."""
        need("gcc:gcc", "libc6-dev", "iproute2:ip", "iptables:iptables-legacy")
        keys = self.scratch / "sweep-keys"
        shell("gcc", "-O2", "-Wall", "-static", "-o", str(keys), str(HERE / "sweep-keys.c"))
        plugins = next(Path("/usr/lib").glob("*/xtables"))
        for level in ("safe", "all"):
            self.convert(level, HANDOVER_MODULES)
            self.run_checks(
                "sweep-handover.sh", level, HANDOVER_MODULES, "--memory=256",
                *(["--expect=."] if level == "all" else ["--append=slub_debug=FZ,cifslab*"]),
                f"--program={keys}", "--program=ip", "--program=iptables-legacy",
                *(f"--file={plugins}/libxt_{name}.so={plugins}/libxt_{name}.so"
                  for name in ("standard", "string")),
                *(f"--module={name}" for name in HANDOVER_HELPERS if name in self.stock))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernels", nargs="*", default=["6.1", "6.12"])
    parser.add_argument("--part", action="append", choices=PARTS, help="default: all")
    parser.add_argument("--only", action="append", metavar="PATTERN",
                        help="a module's name or path, such as 'sch_*' or 'net/sched/*'")
    options = parser.parse_args()
    shell("make", "-s", "-C", str(ROOT), "tools")
    for kernel in options.kernels:
        with tempfile.TemporaryDirectory(prefix="cifslab-sweep-") as scratch:
            sweep = Sweep(kernel, Path(scratch), options.only or ["*"])
            for part in options.part or PARTS:
                print(f"==> Linux {kernel}: {part}", file=sys.stderr, flush=True)
                if part == "handover":
                    sweep.handover()
                else:
                    sweep.sweep(part)
        if sweep.failures:
            sys.exit(f"error: the sweep failed on {kernel}")


if __name__ == "__main__":
    main()
