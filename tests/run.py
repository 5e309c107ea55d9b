#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run the tests whose name matches $FILTER, and count their cases.

Each file in kunit/, scenarios/ and host/ is a test. Lines in its opening
comment say how it runs; Documentation/testing.md lists them.
"""

import concurrent.futures
import functools
import os
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
SCRIPTS = ROOT / "scripts"
LOGS = ROOT / "build/logs"
SETTING = re.compile(r"^(?:#| \*) (kernels|modules|files|guest|needs|uses): (.*)$", re.MULTILINE)
KUNIT_START = "cifslab-test: KUnit begins"
SKIP = " # SKIP "
# The runner appends EPILOGUE to each script. A script whose output lacks END ended early, unless
# check.sh's skip_rest() ended it.
END = "cifslab-test: the script has reached its end"
EPILOGUE = f'\nlast_status=$?; echo "{END}"; exit $last_status\n'
SKIPPED_REST = "ok - the rest of the script" + SKIP


@dataclass
class Test:
    path: Path
    kernel: str
    settings: dict

    @property
    def name(self):
        stem = f"{self.path.parent.name}/{self.path.stem}"
        return f"{stem}@{self.kernel}" if self.kernel else stem

    @property
    def log(self):
        return LOGS / (self.name.replace("/", "-") + ".log")

    @property
    def is_kunit(self):
        return self.path.suffix == ".c"

    @property
    def folders(self):
        return ["tests/kunit"] if self.is_kunit else self.settings.get("modules", [])

    @property
    def kernels_used(self):
        """The names that it passes to kernel.sh, itself or through the runner."""
        if self.kernel:
            return [self.kernel]
        return self.settings.get("uses", []) + ["6.12"] * ("6.12" in self.path.read_text())


def discover(group):
    """Kernels in brackets, as in "kernels: 6.12 [matrix] sid", run only for that $GROUP."""
    paths = [*TESTS.glob("kunit/*.c"), *TESTS.glob("scenarios/*.sh"), *TESTS.glob("host/*.sh")]
    # Where 6.12 is not the default, the default kernel stands in for it in guests.
    stand_in = output_of(SCRIPTS / "kernel.sh", "--default").stdout.strip()
    for path in sorted(paths):
        settings = {}
        for key, words in SETTING.findall(path.read_text()):
            settings.setdefault(key, []).extend(shlex.split(words))

        default = {"kunit": "debug", "scenarios": "6.12", "host": "-"}[path.parent.name]
        current, kernels = "", []
        for word in settings.get("kernels", [default]):
            if word.startswith("["):
                current = word.strip("[]")
            elif current == group:
                kernels.append("" if word == "-" else word)
        if stand_in == "own":
            kernels = [name for name in kernels if name in ("6.12", "")]
        for kernel in kernels:
            yield Test(path, stand_in if kernel == "6.12" else kernel, settings)


def output_of(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, errors="replace",
                          check=False, **options)


@functools.cache
def why_missing(kernel):
    """Return why this system cannot have @kernel, or nothing if it can."""
    result = output_of(SCRIPTS / "kernel.sh", "--check", kernel, stderr=subprocess.STDOUT)
    # Without the kernel that stands in for 6.12 no guest would run, and prepare() says so.
    if not result.returncode or kernel in ("own", "running"):
        return ""
    return result.stdout.removeprefix("error: ").partition(". ")[0].strip()


def reason_to_skip(test):
    return next(filter(None, map(why_missing, test.kernels_used)), "")


def prepare(tests):
    """Install and build all first, so that the tests can run side by side."""
    packages = {"cpio:cpio", "busybox-static:busybox", "qemu-system-x86:qemu-system-x86_64"}
    packages.update(word for test in tests for word in test.settings.get("needs", []))
    if any(test.kernel.startswith("arm64") for test in tests):
        packages.add("qemu-system-arm:qemu-system-aarch64")
    if output_of(SCRIPTS / "need.sh", *sorted(packages)).returncode:
        return False

    for kernel in sorted({test.kernel for test in tests if test.kernel}):
        print(f"==> building the modules for {kernel}", flush=True)
        mine = [test for test in tests if test.kernel == kernel]
        folders = sorted({folder for test in mine for folder in test.folders})
        suites = " ".join(test.path.stem for test in mine if test.is_kunit)
        if output_of(SCRIPTS / "build-modules.sh", kernel, *folders,
                     env=dict(os.environ, SUITES=suites)).returncode:
            return False
    return True


def guest_command(test, seed, script):
    out = ROOT / "build" / test.kernel
    files = [out / "cifslab.ko", TESTS / "lib/check.sh", TESTS / "lib/guest.sh"]
    files += [ROOT / name for name in test.settings.get("files", [])]
    if test.is_kunit:
        files.append(f"{out}/tests/kunit/{test.path.stem}.ko=suite.ko")
    else:
        files += [module for folder in test.folders for module in (out / folder).glob("*.ko")]
    return [SCRIPTS / "guest.py", "--kernel", test.kernel, "--log", test.log,
            f"--env=SEED={seed}", f"--env=KERNEL={test.kernel}",
            f"--env=GROUP={os.environ.get('GROUP', '')}",
            *(f"--file={file}" for file in files), *test.settings.get("guest", []),
            script]


def kunit_cases(test):
    """kunit.py's reading of the console, as "ok" lines. The boot's empty plan would confuse it."""
    source = Path(output_of(SCRIPTS / "kernel.sh", "source").stdout.strip())
    console = test.log.read_text(errors="replace").partition(KUNIT_START)[2]
    result = output_of(sys.executable, source / "tree/tools/testing/kunit/kunit.py", "parse",
                       input=console)
    lines = []
    for line in result.stdout.splitlines():
        line = re.sub(r"^\[[\d:]+\] ", "", line)
        case = re.match(r"\[(PASSED|FAILED|CRASHED|SKIPPED)\] (.*)", line)
        if not case:
            lines.append(line)
        elif case[1] == "SKIPPED":
            lines.append(f"ok - {case[2]}{SKIP}by the suite")
        else:
            lines.append(("ok - " if case[1] == "PASSED" else "not ok - ") + case[2])
    if result.returncode and not any(line.startswith("not ok") for line in lines):
        lines.append("not ok - kunit.py accepts the output")
    return lines


def output_lines(test, seed):
    """Run @test. Return its exit status and its output, with a failed case if it ended early."""
    text = (TESTS / "lib/kunit.sh" if test.is_kunit else test.path).read_text() + EPILOGUE
    test.log.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(prefix="cifslab-test-") as folder:
        script = Path(folder) / test.path.name
        script.write_text(text)
        on_host = ["bash", "-c", text, test.path]
        command = guest_command(test, seed, script) if test.kernel else on_host
        result = output_of(*command, stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL, cwd=ROOT,
                           env=dict(os.environ, SEED=str(seed), FILTER="", GROUP="", MAKEFLAGS=""))
    lines = result.stdout.replace(END + "\n", "").splitlines()
    if END not in result.stdout and not any(line.startswith(SKIPPED_REST) for line in lines):
        lines.append("not ok - the script runs to its end")
    if test.is_kunit and test.log.exists():
        lines += kunit_cases(test)
    return result.returncode, lines


def run(test, seed):
    """Run and report @test. Return how many of its cases passed, failed and were skipped."""
    start = time.monotonic()
    status, lines = output_lines(test, seed)
    skips = [line for line in lines if line.startswith("ok ") and SKIP in line]
    passed = sum(line.startswith("ok ") for line in lines) - len(skips)
    failed = sum(line.startswith("not ok ") for line in lines)
    if not failed and (status or not (passed or skips)):
        failed = 1

    report = [f"{'FAIL' if failed else 'pass'} {test.name}: {passed} of {passed + failed} cases, "
              + (f"{len(skips)} skipped, " if skips else "") + f"{time.monotonic() - start:.0f} s"]
    report += [f"    {line}" for line in (lines if failed or os.environ.get("V") else skips)]
    print("\n".join(report), flush=True)
    return passed, failed, len(skips)


def main():
    checkout = output_of(SCRIPTS / "plain-checkout.sh")
    if checkout.returncode:
        return 1
    if Path(checkout.stdout.rstrip("\n")) != ROOT:
        os.execv(sys.executable, [sys.executable, checkout.stdout.rstrip("\n") + "/tests/run.py"])

    pattern = os.environ.get("FILTER", "")
    everything = list(discover(os.environ.get("GROUP", "")))
    try:
        tests = [test for test in everything if re.search(pattern, test.name)]
    except re.error as error:
        sys.exit(f"error: FILTER='{pattern}' is not a regular expression: {error}")
    if not tests:
        sys.exit(f"error: FILTER='{pattern}' matches none of: " +
                 " ".join(test.name for test in everything))

    results = []
    for test in filter(reason_to_skip, tests):
        print(f"skip {test.name}: {reason_to_skip(test)}", flush=True)
        results.append((0, 0, 1))
    tests = [test for test in tests if not reason_to_skip(test)]

    if prepare(tests):
        seed = os.environ.get("SEED") or random.randrange(1, 2**31)
        print(f"==> running {len(tests)} tests with SEED={seed}", flush=True)
        with concurrent.futures.ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            results += pool.map(lambda test: run(test, seed), tests)
    else:
        results.append((0, 1, 0))

    passed, failed, skipped = map(sum, zip(*results))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
