#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Ask "cifslab survey" about modules that have no deployment, and put a table into the manual."""

import json
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))

import markdown  # noqa: E402
from clients import COUNTING  # noqa: E402
from stage import HERE, ROOT, SCRIPTS, output_of  # noqa: E402

# By the name in candidates.sh: the modules to load and to count, and the work.
CANDIDATES = {
    "ip_set": ("ip_set ip_set_hash_ip", "a set of 100,000 addresses"),
    "dm_mod": ("dm_mod dm_zero", "200 volumes"),
    "nfsd": ("nfsd nfsv4 nfs sunrpc", "2000 files are written and read over NFS 4.2"),
    "openvswitch": ("openvswitch", "2048 flows, each with a mask of its own"),
    "vxlan": ("vxlan", "20,000 forwarding entries"),
    "cls_u32": ("cls_u32 sch_ingress", "2000 filters"),
}


def survey_all() -> str:
    load = ROOT / "build/load"
    modules = ["crc32c_generic", *" ".join(names for names, _ in CANDIDATES.values()).split()]
    output_of(SCRIPTS / "need.sh", "ipset", "dmsetup", "iproute2")
    output_of("make", "-s", "-C", ROOT, "tools")
    output_of("gcc", "-O2", "-Wall", "-static", "-o", load, *HERE.glob("load/*.c"))
    return output_of(SCRIPTS / "guest.py", f"--kernel={COUNTING}", "--timeout=1800",
                     f"--log={ROOT}/build/logs/candidates.log", f"--file={load}",
                     f"--program={ROOT}/build/bin/cifslab=/usr/bin/cifslab",
                     *(f"--program={name}" for name in ("ipset", "dmsetup", "ip", "tc", "bridge")),
                     *(f"--module={name}" for name in modules),
                     f"--env=MODULES={' '.join(modules)}",
                     f"--env=CANDIDATES={' '.join(CANDIDATES)}", HERE / "candidates.sh")


def row(name: str, report: str) -> list[str]:
    modules, work = CANDIDATES[name]
    found = [module for module in json.loads(report)["modules"]
             if module["name"] in modules.split()]
    live = sum(module["live_bytes"] for module in found)
    saving = max((module["saving_bytes"] for module in found), default=0)
    return [f"`{name}`", work, f"{live / 2**20:.1f} MiB",
            f"{saving / 2**20:.1f} MiB" if saving > 0 else "none",
            "yes" if any(module["worth_enabling"] for module in found) else "no"]


def main() -> None:
    lines = [line.split() for line in survey_all().splitlines() if line.startswith("surveyed ")]
    text = markdown.table([["module", "work", "live", "net saving", "worth enabling"],
                           *(row(name, report) for _, name, report in lines)])
    print(text, end="")
    markdown.rewrite(ROOT / "Documentation/clients.md", "candidates", lambda _: text)


if __name__ == "__main__":
    main()
