// SPDX-License-Identifier: GPL-2.0
/* Commands that flush conntrack's table. */
#include "load.h"

#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>
#include <linux/netlink.h>

static int fd;

static void begin_flush(void)
{
	netlink_begin(NFNL_SUBSYS_CTNETLINK << 8 | IPCTNL_MSG_CT_DELETE, 0, &(struct nfgenmsg){},
		      sizeof(struct nfgenmsg));
}

/* Flush all flows. */
void conntrack_flush(char **args)
{
	begin_flush();
	netlink_send(open_socket(AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER));
}

static void flush_marked(int times)
{
	__u32 mark = htonl(1);

	for (int i = 1; i <= times; i++) {
		begin_flush();
		netlink_put(CTA_MARK, &mark, sizeof(mark));
		if (i % BATCH == 0 || i == times)
			netlink_send(fd);
	}
}

/* Time flushes of the flows that have mark 1. Each reads the whole table. */
void conntrack_search(char **args)
{
	fd = open_socket(AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER);
	time_passes(flush_marked, NULL, number(args[0]));
}
