# SPDX-License-Identifier: GPL-2.0
"""In the guest: run tc-testing's cases from the files given, and print a line for each.

By itself, tdc.py skips all the cases that follow one whose set-up fails. That happens wherever
Debian's tc is older than the kernel, so this gives it one case at a time.
"""

import contextlib
import io
import os
import subprocess
import sys

FILES = {name: f"/selftests/{name}" for name in sys.argv[1:]}
os.chdir("/selftests/tc-testing")
sys.path.insert(0, ".")

import tdc  # noqa: E402

VERDICTS = {"success": "pass", "fail": "fail"}
FILE_OF = {case["id"]: name for name, path in FILES.items() for case in tdc.load_from_file(path)}
run_cases = tdc.test_runner


def make_namespace(_, commands):
    """Run the namespace plug-in's commands. By itself, it does not wait for their end."""
    subprocess.run([tdc.NAMES["IP"], "-batch", "-"], input="\n".join(commands) + "\n", text=True,
                   check=True)


def run_each(plugins, options, cases):
    for name, plugin in plugins.plugin_instances:
        if name == "nsPlugin":
            plugin._exec_cmd_batched = make_namespace
    names = dict(tdc.NAMES)
    for case in cases:
        with contextlib.redirect_stdout(io.StringIO()) as output, \
                contextlib.redirect_stderr(output):
            result = run_cases(plugins, options, [case])[1].find_result(case["id"])
        verdict = VERDICTS.get(result.result.name, "skip")
        if verdict != "pass":
            for line in f"{output.getvalue()}{result.failmsg}\n{result.errormsg}".splitlines():
                print("#", line[:200])
        # Scapy leaves a line of dots unfinished.
        print(f"\ncase {verdict} {FILE_OF[case['id']]}:{case['id']}", flush=True)
        # A case that was cut short leaves its own namespace's and devices' names behind.
        tdc.NAMES.update(names)
    return len(cases), tdc.TestSuiteReport()


tdc.test_runner = run_each
sys.argv = ["tdc.py", "--format=none", "--file", *FILES.values()]
tdc.main()
