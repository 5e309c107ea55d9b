// SPDX-License-Identifier: GPL-2.0
/* What the workloads need and busybox lacks. Runs in the guest. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <linux/btrfs.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>
#include <linux/netlink.h>

#define PORT	9
/* A system call is slow in User-Mode Linux. */
#define BATCH	500

/* The control message that chooses a datagram's source address. */
struct source {
	struct cmsghdr header;
	struct in_pktinfo info;
};

/*
 * One datagram to each of @count loopback addresses, always from the same port.
 * If @mark is not 0 they carry it, and come from those addresses too.
 */
static void make_flows(int count, unsigned int mark)
{
	struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(PORT) };
	struct iovec byte = { .iov_base = "", .iov_len = 1 };
	int fd = socket(AF_INET, SOCK_DGRAM, 0), sent, i;
	static struct sockaddr_in targets[BATCH];
	static struct mmsghdr messages[BATCH];
	static struct source sources[BATCH];

	if (fd < 0 || bind(fd, (void *)&address, sizeof(address)) ||
	    setsockopt(fd, SOL_SOCKET, SO_MARK, &mark, sizeof(mark)))
		err(1, "cannot set up port %d", PORT);
	for (sent = 0; sent < count; sent += i) {
		for (i = 0; i < BATCH && sent + i < count; i++) {
			targets[i] = address;
			targets[i].sin_addr.s_addr = htonl(INADDR_LOOPBACK + 1 + sent + i);
			sources[i] = (struct source) {
				{ CMSG_LEN(sizeof(struct in_pktinfo)), SOL_IP, IP_PKTINFO },
				{ .ipi_spec_dst = targets[i].sin_addr }
			};
			messages[i].msg_hdr = (struct msghdr) {
				&targets[i], sizeof(address), &byte, 1,
				&sources[i], mark ? sizeof(sources[i]) : 0
			};
		}
		if (sendmmsg(fd, messages, i, 0) != i)
			err(1, "cannot send after %d flows", sent);
	}
}

/* Flush all flows, or those that have @mark unless it is 0. */
static void flush_flows(int times, unsigned int mark)
{
	struct request {
		struct nlmsghdr header;
		struct nfgenmsg family;
		struct nlattr attribute;
		unsigned int mark;
	} requests[BATCH], request = {
		.header.nlmsg_len = mark ? sizeof(request) : offsetof(struct request, attribute),
		.header.nlmsg_type = NFNL_SUBSYS_CTNETLINK << 8 | IPCTNL_MSG_CT_DELETE,
		.header.nlmsg_flags = NLM_F_REQUEST,
		.attribute = { NLA_HDRLEN + sizeof(mark), CTA_MARK },
		.mark = htonl(mark),
	};
	struct {
		struct nlmsghdr header;
		struct nlmsgerr result;
	} reply;
	int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER), count;

	for (; times > 0; times -= count) {
		for (count = 0; count < times && count < BATCH; count++)
			requests[count] = request;
		/* The others are answered only if they fail. */
		requests[count - 1].header.nlmsg_flags |= NLM_F_ACK;
		if (write(fd, requests, count * request.header.nlmsg_len) < 0 ||
		    read(fd, &reply, sizeof(reply)) < 0)
			err(1, "cannot reach conntrack");
		errno = -reply.result.error;
		if (errno)
			err(1, "cannot flush");
	}
}

/* Give each file an extended attribute of its own, too large for an inode. */
static void label_files(char **files)
{
	char value[400];

	for (; *files; files++) {
		memset(value, 0, sizeof(value));
		memcpy(value, *files, strnlen(*files, sizeof(value)));
		if (setxattr(*files, "user.label", value, sizeof(value), 0))
			err(1, "%s", *files);
	}
}

/* "btrfs scrub" would add its own threads and a status socket to what is timed. */
static void run_scrub(const char *folder)
{
	struct btrfs_ioctl_scrub_args args = { .devid = 1, .end = ~0ULL };
	const struct btrfs_scrub_progress *seen = &args.progress;

	if (ioctl(open(folder, O_RDONLY), BTRFS_IOC_SCRUB, &args))
		err(1, "cannot scrub %s", folder);
	if (!seen->data_bytes_scrubbed || seen->read_errors || seen->csum_errors ||
	    seen->verify_errors || seen->super_errors)
		errx(1, "the scrub of %s found errors, or no data", folder);
}

int main(int argc, char **argv)
{
	if (argc == 3 && !strcmp(argv[1], "flows"))
		make_flows(atoi(argv[2]), 0);
	else if (argc == 3 && !strcmp(argv[1], "marked-flows"))
		make_flows(atoi(argv[2]), 1);
	else if (argc == 2 && !strcmp(argv[1], "flush"))
		flush_flows(1, 0);
	else if (argc == 3 && !strcmp(argv[1], "flush-marked"))
		flush_flows(atoi(argv[2]), 1);
	else if (argc > 2 && !strcmp(argv[1], "label"))
		label_files(argv + 2);
	else if (argc == 3 && !strcmp(argv[1], "scrub"))
		run_scrub(argv[2]);
	else
		errx(2, "give [marked-]flows N, flush[-marked TIMES], label FILE... or scrub DIR");
	return 0;
}
