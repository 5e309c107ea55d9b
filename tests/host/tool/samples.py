#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Small inputs for the tool. Traces are encoded from Documentation/tracing.md alone.

Usage: samples.py files|corpus FOLDER
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ODD_NAME = "<b>&'\"`>pwned`\\\x1b[31m"

DIN = "0 7fff0040\n1 7fff0080\n2 400000\n0 ffffffffffffffc0\n0 7fff0040\n"
LACKEY = ("==7== Lackey, an example Valgrind tool\nI  0401ab70,3\n S 1ffeffff88,8\n"
          " L 04032e40,8\n M 04033a7c,8\n L 04032e40,1\n==7== Exit code:       0\n")
TUNABLES = ": tunables    0    0    0 : slabdata     10     10      0"
SLABINFO = ("slabinfo - version: 2.1\n"
            "# name <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab> : tunables "
            "<limit> <batchcount> <sharedfactor> : slabdata <active_slabs> <num_slabs> "
            "<sharedavail>\n"
            f"small    9000   9024     64   64    1 {TUNABLES}\n"
            f"medium    400    400    256   16    1 {TUNABLES}\n"
            f"few        20     32   1024   16    4 {TUNABLES}\n"
            f"large     320    320   2048   16    8 {TUNABLES}\n")
GEOMETRY = "level line sets ways cache_page source\nL1 64 4 2 256 cpuid\n# a remark\n"
STATS = ("name {}\nlayout spaced\nspread even\nsize 256\nstride 256\nobjects 8\ncapacity 15\n"
         "slabs 1\nbytes {}\nspacer_bytes 128\ncolor_bytes 64\nheader_bytes 64\nslack_bytes 0\n"
         "errors 0\nnew_key 7\n")


def sets(*objects):
    return "set objects lines headers\n" + "".join(
        f"{index} {count} {4 * count} 0\n" for index, count in enumerate(objects))


def number(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def name(text):
    return number(len(text.encode())) + text.encode()


def trace(events, functions=(), caches=()):
    """An event is a window's name, or (cpu, write, address, size[, function, cache, offset])."""
    data = b"\x89CIFTRC\n" + number(1)
    data += b"".join(b"\x81" + name(text) + name("module") for text in functions)
    data += b"".join(b"\x82" + name(text) + name("slub") + number(size) for text, size in caches)
    last = accesses = 0
    for event in events:
        if isinstance(event, str):
            data += b"\x85" + name(event)
            continue
        cpu, write, address, size, function, cache, offset = (*event, 0, 0, 0)[:7]
        step = (address - last + 2**63) % 2**64 - 2**63
        data += b"\x80" + number(cpu) + bytes([write | 0x1e | (0x60 if cache else 0)])
        data += number(2 * step if step >= 0 else -2 * step - 1) + number(size) + number(function)
        data += number(cache) + number(offset) if cache else b""
        last, accesses = address, accesses + 1
    checksum = 2166136261
    for byte in data:
        checksum = (checksum ^ byte) * 16777619 % 2**32
    return data + b"\xff" + number(accesses) + number(checksum)


# Two CPUs take turns at two objects on one line; then CPU 0 pushes that line out of a 1-way L1.
SHARING = trace(["share", *[(cpu, 1, 0x1000 + 32 * cpu + 8, 8, 1, 1, 8) for cpu in (0, 1) * 5],
                 "evict", (0, 0, 0x1000, 8, 1, 1, 0), (0, 0, 0x9000, 8, 2, 2, 0)],
                ["take_turns", ODD_NAME], [("pair", 32), (ODD_NAME, 64)])

FILES = {
    "a.din": DIN, "a.lackey": LACKEY, "a.trace": SHARING, "slabinfo": SLABINFO,
    "debugfs/geometry": GEOMETRY,
    "debugfs/caches/even/stats": STATS.format("even", 8192),
    "debugfs/caches/even/sets": sets(2, 2, 2, 2),
    f"debugfs/caches/{ODD_NAME}/stats": STATS.format("odd", 4096),
    f"debugfs/caches/{ODD_NAME}/sets": sets(8, 0, 0, 0),
}
# By enum target in fuzz.c.
CORPUS = [*((target, data) for target in (0, 1, 2) for data in (DIN, LACKEY, SHARING)),
          (3, SLABINFO), (4, GEOMETRY), (5, STATS.format("a", 1)), (6, sets(1, 2, 3, 4)),
          (7, "32KiB:8:0x40"), (7, "1.25M:1,024:64"), (0, DIN.encode("utf-16")),
          (0, "r 1000 4\nw 1040 10\nv 0 0\n"),
          (3, "> OBJS OBJ/SLAB\n> 64 60 93% 0,50K 4 16 32K a\n**b 1 2 64 64**\n...\n"),
          (3, "slabinfo - version: 1.1\na 61 72 108 2 2 1 : 252 126\n"),
          (3, 'title\nhost;objsize;name;num_objs\nw;"1.024,0";"a\nb";3 613\n;;Total;3613\n'),
          (0, "Title\naddress,label,size\n1000,r,4.0\n"),
          (9, "0x1234abcd\tcifslab_kfree\tcifslab\tEXPORT_SYMBOL_GPL\t\n"),
          (10, "round slub\nslub-after a 8 5 1\nbegun\nbusy 9\nround cifslab\nmisuse 0 0\n"
               "cifslab-after kmalloc-72 72 1 4096\nbusy 8\nleft 0\ncomplaint a\nsay b\n"),
          (11, "5 f+0x1/0x2 [m] waste=50/10 age=1\n")]
MODULE_TARGET = 8


def fake_module():
    with tempfile.NamedTemporaryFile() as built:
        subprocess.run(["gcc", "-c", "-fno-pic", "-DBASIC", "-DEXTENDED", "-o", built.name,
                        Path(__file__).with_name("fake-module.c")], check=True)
        return Path(built.name).read_bytes()


def write(folder, files):
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data.encode() if isinstance(data, str) else data)


if __name__ == "__main__":
    write(Path(sys.argv[2]), FILES if sys.argv[1] == "files" else {
        f"seed-{index}": bytes([target]) + (data.encode() if isinstance(data, str) else data)
        for index, (target, data) in enumerate([*CORPUS, (MODULE_TARGET, fake_module())])})
