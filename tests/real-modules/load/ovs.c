// SPDX-License-Identifier: GPL-2.0
/* Commands that set up and remove an Open vSwitch datapath, without its daemon. */
#include "load.h"

#include <linux/genetlink.h>
#include <linux/if_ether.h>
#include <linux/openvswitch.h>

struct header {
	struct genlmsghdr generic;
	struct ovs_header ovs;
};

static int fd;

static int family_id(const char *name)
{
	struct genlmsghdr header = { .cmd = CTRL_CMD_GETFAMILY };
	__u16 id;

	netlink_begin(GENL_ID_CTRL, 0, &header, sizeof(header));
	netlink_put(CTRL_ATTR_FAMILY_NAME, name, strlen(name) + 1);
	netlink_ask(fd, sizeof(header), CTRL_ATTR_FAMILY_ID, &id, sizeof(id));
	return id;
}

static void begin_datapath_command(int command, const char *name)
{
	struct header header = { { command, OVS_DATAPATH_VERSION } };

	netlink_begin(family_id(OVS_DATAPATH_FAMILY), 0, &header, sizeof(header));
	netlink_put(OVS_DP_ATTR_NAME, name, strlen(name) + 1);
}

/* Add a key or a mask for IPv4 packets on the local port, with the source address @source. */
static void put_match(int type, __u32 port, __u16 ethertype, __u32 source)
{
	struct ovs_key_ipv4 ipv4 = { .ipv4_src = htonl(source) };
	void *nest = netlink_begin_nest(type);
	struct ovs_key_ethernet ethernet = {};

	ethertype = htons(ethertype);
	netlink_put(OVS_KEY_ATTR_IN_PORT, &port, sizeof(port));
	netlink_put(OVS_KEY_ATTR_ETHERNET, &ethernet, sizeof(ethernet));
	netlink_put(OVS_KEY_ATTR_ETHERTYPE, &ethertype, sizeof(ethertype));
	netlink_put(OVS_KEY_ATTR_IPV4, &ipv4, sizeof(ipv4));
	netlink_end_nest(nest);
}

/* Make a datapath whose flows each have a mask of their own, and match no packet of ours. */
void ovs_create(char **args)
{
	struct header header = { { OVS_FLOW_CMD_NEW, OVS_FLOW_VERSION } };
	int nr_masks = number(args[1]), flows;
	__u32 no_daemon = 0;

	fd = open_socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	begin_datapath_command(OVS_DP_CMD_NEW, args[0]);
	netlink_put(OVS_DP_ATTR_UPCALL_PID, &no_daemon, sizeof(no_daemon));
	netlink_send(fd);

	flows = family_id(OVS_FLOW_FAMILY);
	header.ovs.dp_ifindex = device_index(args[0]);
	for (int i = 1; i <= nr_masks; i++) {
		netlink_begin(flows, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));
		/* The upper half tells the flows apart, so that none overlaps another. */
		put_match(OVS_FLOW_ATTR_KEY, OVSP_LOCAL, ETH_P_IP, i << 16);
		put_match(OVS_FLOW_ATTR_MASK, ~0U, 0xffff, 0xffff0000 | i);
		netlink_end_nest(netlink_begin_nest(OVS_FLOW_ATTR_ACTIONS));
		if (i % BATCH == 0 || i == nr_masks)
			netlink_send(fd);
	}
}

/* Remove the datapath, and fail unless it had that many masks and at least that many misses. */
void ovs_remove(char **args)
{
	struct ovs_dp_megaflow_stats masks;
	struct ovs_dp_stats packets;

	fd = open_socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	begin_datapath_command(OVS_DP_CMD_GET, args[0]);
	netlink_ask(fd, sizeof(struct header), OVS_DP_ATTR_MEGAFLOW_STATS, &masks, sizeof(masks));
	begin_datapath_command(OVS_DP_CMD_GET, args[0]);
	netlink_ask(fd, sizeof(struct header), OVS_DP_ATTR_STATS, &packets, sizeof(packets));
	if ((int)masks.n_masks != number(args[1]) || (int)packets.n_missed < number(args[2]))
		errx(1, "%s has %u masks, %llu misses", args[0], masks.n_masks, packets.n_missed);
	begin_datapath_command(OVS_DP_CMD_DEL, args[0]);
	netlink_send(fd);
}
