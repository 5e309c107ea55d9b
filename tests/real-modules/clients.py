# SPDX-License-Identifier: GPL-2.0
"""The clients: Linux's own modules, each with some work to do. That is in work/NAME.sh.

A deployment's work is the example that users get, tools/examples/NAME.sh.
"""

from typing import NamedTuple, Optional

# The levels of the drop-in, and the compiler flag of each. "attached" is the stock module.
LEVELS = {"safe": "-DCIFSLAB_DROPIN_SAFE", "caches": "", "kmalloc": "-DCIFSLAB_DROPIN_KMALLOC",
          "all": "-DCIFSLAB_DROPIN_ALL", "attached": "",
          "safe-in-order": "-DCIFSLAB_DROPIN_SAFE -DCIFSLAB_DROPIN_IN_ORDER",
          "all-in-order": "-DCIFSLAB_DROPIN_ALL -DCIFSLAB_DROPIN_IN_ORDER",
          # These check the method: SLUB itself, and SLUB in a guest that wastes 5% more time.
          "slub-again": "", "slub-slowed": ""}
WITH_ORDER = "all", "safe", "safe-in-order"
# For the clients that walk long lists in the order in which they built them.
BOTH_ORDERS = *WITH_ORDER, "all-in-order"
# The kernel that counts instructions, and the one that takes time and memory.
COUNTING, TIMING = "6.12", "um-clients"
# A deployment's memory is taken in the first of those too, on this many CPUs.
SERVER_CPUS = 16
# How long one guest may take for all its rounds.
GUEST_SECONDS = 7200
# The two disks of 256 MiB that the file systems and dm-verity work on.
BRD_PARAMETERS = "rd_nr=2 rd_size=262144"


class Sweep(NamedTuple):
    """The main objects of a client whose work is repeated with more and more of them."""
    objects: str                # what they are, in the plural
    operation: str              # what is timed
    counts: tuple[int, ...]     # to time
    typical: int                # to count instructions and memory at
    hot_lines: int              # how many lines of each the work reads, judged from the source
    cache: str = "kmalloc-"     # how the name of their cache begins


class Deployment(NamedTuple):
    """The scales of a configuration that is measured whole."""
    object: str                 # what its count counts
    counts: tuple[int, ...]     # to take memory at, the largest last
    timed: int                  # to take time at, or 0 if it runs in Debian's kernel only
    emulated: int               # to take memory at, on many CPUs
    kib_each: float             # of the guest's memory, with what the programs need
    rounds: int = 4             # to time; more where the rounds vary
    guests: int = 1             # on each side, for the memory on many CPUs; more if that varies

    def guest_mib(self, count: int) -> int:
        return 512 + int(count * self.kib_each) // 1024


class Client(NamedTuple):
    work: str                   # what it does, for the README
    moved: str                  # the modules that get the drop-in, by their path in the source
    modules: str                # to load, with what they depend on, unless built in
    packages: str = ""
    programs: str = ""
    sweep: Optional[Sweep] = None
    levels: tuple[str, ...] = WITH_ORDER
    options: str = ""           # for Kbuild. With any, the client is compiled, and not measured
    deployment: Optional[Deployment] = None
    tables: bool = False        # its large tables move too

    @property
    def kind(self) -> str:
        return "deployment" if self.deployment else "walk" if self.sweep else "job"

    @property
    def timed_rounds(self) -> int:
        """This is fixed beforehand, as the confidence interval assumes."""
        return self.deployment.rounds if self.deployment else 8

    def runs_in(self, kernel: str) -> bool:
        return kernel == COUNTING or not self.deployment or self.deployment.timed > 0


def network(work: str, moved: str, modules: str, sweep: Sweep,
            levels: tuple[str, ...] = WITH_ORDER) -> Client:
    return Client(work, moved, modules, "iproute2", "ip tc bridge", sweep, levels)


COUNTS = 64, 512, 2048
# These go on to where the objects are far beyond L2.
LONG_COUNTS = *COUNTS, 8192
WIREGUARD = "drivers/net/wireguard/wireguard"
CONNTRACK = "net/netfilter/nf_conntrack", "crc32c_generic nf_conntrack_netlink"
NF_TABLES = "net/netfilter/nf_tables"

CLIENTS = {
    "shaper": Client(
        "ISP's shaper", "net/sched/sch_htb net/sched/sch_cake",
        "dummy pktgen cls_flow sch_htb sch_cake", "iproute2", "ip tc",
        deployment=Deployment("subscriber", (2000,), 500, 200, 2300), tables=True),
    "kube-proxy": Client(
        "kube-proxy", NF_TABLES, "crc32c_generic dummy nft_chain_nat nft_nat nft_numgen",
        "iproute2 nftables", "ip nft", levels=BOTH_ORDERS,
        deployment=Deployment("service", (1000, 10000), 10000, 10000, 100, rounds=5)),
    "switch": Client(
        "virtual switch", "net/sched/cls_flower", "dummy sch_ingress act_mirred cls_flower",
        "iproute2", "ip tc", deployment=Deployment("filter", (200000,), 50000, 30000, 5)),
    "block-list": Client(
        "block list", NF_TABLES, "crc32c_generic dummy pktgen nf_tables", "iproute2 nftables",
        "ip nft", deployment=Deployment("address", (1000000,), 200000, 200000, 2, guests=3)),
    "vpn": Client(
        "VPN concentrator", WIREGUARD, "dummy pktgen wireguard",
        "iproute2 wireguard-tools util-linux", "ip wg chrt",
        deployment=Deployment("peer", (10100,), 10100, 6000, 20)),
    "balancer": Client(
        "load balancer", "net/netfilter/ipvs/ip_vs", "crc32c_generic ip_vs_rr", "ipvsadm",
        "ipvsadm", deployment=Deployment("service", (10000,), 5000, 5000, 10, guests=3)),
    "vlans": Client(
        "VLAN trunks", "net/bridge/bridge", "dummy bridge", "iproute2", "ip bridge",
        deployment=Deployment("VLAN", (64000,), 16000, 64000, 2, rounds=16)),
    "xfs": Client(
        "XFS file server", "fs/xfs/xfs", "crc32c_generic loop xfs", "xfsprogs", "mkfs.xfs xfs_io",
        deployment=Deployment("file", (), 0, 20000, 30, guests=5)),
    # Its modules and programs come from "kernel.sh zfs".
    "zfs": Client(
        "ZFS file server", "spl zfs", "", deployment=Deployment("file", (), 0, 200000, 30)),
    "flower": network(
        "packets pass port-range filters", "net/sched/cls_flower",
        "dummy sch_ingress act_gact cls_flower",
        Sweep("filters", "packet", LONG_COUNTS, 512, 2)),
    "hfsc": network(
        "packets pass throttled classes", "net/sched/sch_hfsc", "dummy sch_hfsc",
        Sweep("classes", "packet", COUNTS, 1024, 2)),
    "ipvs": Client(
        "new flows are balanced", "net/netfilter/ipvs/ip_vs", "crc32c_generic ip_vs_wlc",
        "ipvsadm", "ipvsadm",
        Sweep("servers", "flow", LONG_COUNTS, 1024, 2), BOTH_ORDERS),
    "bridge-vlans": network(
        "a port's VLANs change", "net/bridge/bridge", "dummy bridge",
        Sweep("VLANs", "change", (*COUNTS, 4000), 1024, 2), BOTH_ORDERS),
    "can-bcm": network(
        "CAN transmit jobs are updated", "net/can/can-bcm", "vcan can-bcm",
        Sweep("jobs", "update", COUNTS, 512, 2)),
    "osf": Client(
        "TCP SYNs are fingerprinted", "net/netfilter/nfnetlink_osf", "crc32c_generic nft_osf",
        "nftables", "nft",
        Sweep("fingerprints", "packet", (64, 256, 2048, 8192), 256, 1)),
    "sctp": network(
        "messages go to each peer", "net/sctp/sctp", "crc32c_generic sctp",
        Sweep("associations", "message", COUNTS, 512, 12)),
    "htb": network(
        "packets go through each class", "net/sched/sch_htb", "dummy cls_flower sch_htb",
        Sweep("classes", "packet", (64, 1024), 1024, 6)),
    "openvswitch": network(
        "packets miss the flow table", "net/openvswitch/openvswitch", "crc32c_generic openvswitch",
        Sweep("masks", "packet", (256, 2048), 256, 3)),
    "bridge-flood": network(
        "broadcasts are flooded", "net/bridge/bridge", "dummy bridge",
        Sweep("ports", "broadcast", (16, 128), 128, 2)),
    "conntrack-walk": Client(
        "the flow table is searched", *CONNTRACK,
        sweep=Sweep("flows", "search", (256, 4096), 256, 2, "nf_conntrack")),
    "conntrack": Client("flows are made and flushed", *CONNTRACK),
    "wireguard": Client(
        "pings cross a tunnel", WIREGUARD, "wireguard", "wireguard-tools iproute2",
        "wg ip"),
    "ext4": Client(
        "a tree is written and read", "fs/mbcache fs/jbd2/jbd2 fs/ext4/ext4",
        "brd crc32c_generic ext4", "e2fsprogs", "mkfs.ext4 e2fsck"),
    "btrfs": Client(
        "a tree is written and read", "fs/btrfs/btrfs", "brd crc32c_generic btrfs", "btrfs-progs",
        "mkfs.btrfs btrfs"),
    "dm-bufio": Client(
        "a dm-verity volume is read", "drivers/md/dm-bufio", "brd sha256_generic dm-verity",
        "cryptsetup-bin dmsetup", "dmsetup"),
    "wireguard-selftest": Client(
        "its self-tests run", WIREGUARD, "wireguard", levels=("caches", "all", "safe"),
        options="CONFIG_WIREGUARD_DEBUG=y"),
}


def parse_name(word: str) -> tuple[str, Optional[int]]:
    """Split "ipvs-256" into the client's name and its count of objects, which is optional."""
    name, _, count = word.rpartition("-")
    if word in CLIENTS:
        return word, None
    if name not in CLIENTS or not count.isdecimal() or not int(count):
        raise ValueError(f"no client is called '{word}'; there are: {' '.join(CLIENTS)}")
    if not CLIENTS[name].sweep and not CLIENTS[name].deployment:
        raise ValueError(f"{name} takes no count of objects")
    return name, int(count)
