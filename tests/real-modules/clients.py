# SPDX-License-Identifier: GPL-2.0
"""The clients: Linux's own modules, each with some work to do. That is in work/NAME.sh."""

from typing import NamedTuple, Optional

# The levels of the drop-in, and the compiler flag of each.
LEVELS = {"caches": "", "kmalloc": "-DCIFSLAB_DROPIN_KMALLOC", "all": "-DCIFSLAB_DROPIN_ALL"}


class Sweep(NamedTuple):
    """The main objects of a client whose work is repeated with more and more of them."""
    objects: str                # what they are, in the plural
    operation: str              # what is timed
    counts: tuple[int, ...]     # to time
    typical: int                # to count instructions and memory at
    hot_lines: int              # how many lines of each the work reads, judged from the source
    cache: str = "kmalloc-"     # how the name of their cache begins


class Client(NamedTuple):
    work: str                   # what it does, for the README
    moved: str                  # the modules that get the drop-in, by their path in the source
    modules: str                # to load, with what they depend on, unless built in
    packages: str = ""
    programs: str = ""
    sweep: Optional[Sweep] = None
    levels: tuple[str, ...] = ("all",)
    options: str = ""           # for Kbuild. With any, the client is compiled, and not measured


def doublings(first: int, last: int) -> tuple[int, ...]:
    return tuple(first << i for i in range((last // first).bit_length()))


def network(work: str, moved: str, modules: str, sweep: Sweep) -> Client:
    return Client(work, moved, modules, "iproute2", "/sbin/ip /sbin/tc /sbin/bridge", sweep)


# For the modules that make caches of their own. The others' main objects come from kmalloc().
BOTH = ("caches", "all")
WIREGUARD = "drivers/net/wireguard/wireguard"
CONNTRACK = "net/netfilter/nf_conntrack", "crc32c_generic nf_conntrack_netlink"

CLIENTS = {
    "flower": network(
        "packets pass port-range filters", "net/sched/cls_flower",
        "dummy sch_ingress act_gact cls_flower",
        Sweep("filters", "packet", (64, *doublings(256, 4096)), 512, 2)),
    "hfsc": network(
        "packets pass throttled classes", "net/sched/sch_hfsc", "dummy sch_hfsc",
        Sweep("classes", "packet", (64, *doublings(256, 4096)), 1024, 2)),
    "ipvs": Client(
        "new flows are balanced", "net/netfilter/ipvs/ip_vs", "crc32c_generic ip_vs_wlc",
        "ipvsadm", "/sbin/ipvsadm",
        Sweep("servers", "flow", (16, *doublings(256, 4096)), 1024, 2)),
    "bridge-vlans": network(
        "a port's VLANs change", "net/bridge/bridge", "dummy bridge",
        Sweep("VLANs", "change", (64, *doublings(256, 2048), 4093), 1024, 2)),
    "can-bcm": network(
        "CAN transmit jobs are updated", "net/can/can-bcm", "vcan can-bcm",
        Sweep("jobs", "update", (64, *doublings(256, 2048)), 512, 2)),
    "osf": Client(
        "TCP SYNs are fingerprinted", "net/netfilter/nfnetlink_osf", "crc32c_generic nft_osf",
        "nftables", "/usr/sbin/nft",
        Sweep("fingerprints", "packet", (64, *doublings(256, 2048)), 256, 1)),
    "sctp": network(
        "messages go to each peer", "net/sctp/sctp", "crc32c_generic sctp",
        Sweep("associations", "message", (64, *doublings(256, 2048)), 512, 12)),
    "htb": network(
        "packets go through each class", "net/sched/sch_htb", "dummy cls_flower sch_htb",
        Sweep("classes", "packet", (64, 512, 1024, 2048), 1024, 6)),
    "openvswitch": network(
        "packets miss the flow table", "net/openvswitch/openvswitch", "crc32c_generic openvswitch",
        Sweep("masks", "packet", (64, *doublings(256, 2048)), 256, 3)),
    "bridge-flood": network(
        "broadcasts are flooded", "net/bridge/bridge", "dummy bridge",
        Sweep("ports", "broadcast", (16, 128, 512), 128, 2)),
    "conntrack-walk": Client(
        "the flow table is searched", *CONNTRACK, levels=BOTH,
        sweep=Sweep("flows", "search", (256, 1024, 4096), 256, 2, "nf_conntrack")),
    "conntrack": Client("flows are made and flushed", *CONNTRACK, levels=BOTH),
    "wireguard": Client(
        "pings cross a tunnel", WIREGUARD, "wireguard", "wireguard-tools iproute2",
        "/usr/bin/wg /sbin/ip", levels=BOTH),
    "ext4": Client(
        "a tree is written and read", "fs/mbcache fs/jbd2/jbd2 fs/ext4/ext4",
        "brd crc32c_generic ext4", "e2fsprogs", "/sbin/mkfs.ext4 /sbin/e2fsck", levels=BOTH),
    "btrfs": Client(
        "a tree is written and read", "fs/btrfs/btrfs", "brd crc32c_generic btrfs", "btrfs-progs",
        "/sbin/mkfs.btrfs /bin/btrfs", levels=BOTH),
    "dm-bufio": Client(
        "a dm-verity volume is read", "drivers/md/dm-bufio", "brd sha256_generic dm-verity",
        "cryptsetup-bin dmsetup", "/sbin/dmsetup", levels=BOTH),
    "wireguard-selftest": Client(
        "its self-tests run", WIREGUARD, "wireguard", levels=BOTH,
        options="CONFIG_WIREGUARD_DEBUG=y"),
}


def parse_name(word: str) -> tuple[str, Optional[int]]:
    """Split "ipvs-256" into the client's name and its count of objects, which is optional."""
    name, _, count = word.rpartition("-")
    if word in CLIENTS:
        return word, None
    if name not in CLIENTS or not count.isdecimal() or not int(count):
        raise ValueError(f"no client is called '{word}'; there are: {' '.join(CLIENTS)}")
    if not CLIENTS[name].sweep:
        raise ValueError(f"{name} takes no count of objects")
    return name, int(count)
