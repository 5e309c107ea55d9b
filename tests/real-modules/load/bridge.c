// SPDX-License-Identifier: GPL-2.0
/* The command that changes a bridge port's VLANs, as "bridge vlan add" and "del" do. */
#include "load.h"

#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>

static struct ifinfomsg port = { .ifi_family = AF_BRIDGE };
static struct bridge_vlan_info vlan;
static int fd;

static void toggle(int changes)
{
	static bool is_member;

	for (int i = 1; i <= changes; i++) {
		void *nest;

		netlink_begin(is_member ? RTM_DELLINK : RTM_SETLINK, 0, &port, sizeof(port));
		nest = netlink_begin_nest(IFLA_AF_SPEC);
		netlink_put(IFLA_BRIDGE_VLAN_INFO, &vlan, sizeof(vlan));
		netlink_end_nest(nest);
		is_member = !is_member;
		if (i % BATCH == 0 || i == changes)
			netlink_send(fd);
	}
}

/* Time changes that add one VLAN to a port and delete it again, in turn. */
void bridge_toggle_vlan(char **args)
{
	fd = open_socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
	port.ifi_index = device_index(args[0]);
	vlan.vid = number(args[1]);
	time_passes(toggle, NULL, number(args[2]));
}
