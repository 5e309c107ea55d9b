// SPDX-License-Identifier: GPL-2.0
/* The command that sends over many SCTP associations on the loopback device. */
#include "load.h"

#include <sys/resource.h>

#include <linux/sctp.h>

#define MAX_PEERS	4096
#define FIRST_PORT	10000

static struct mmsghdr messages[MAX_PEERS];
static int sender, peers[MAX_PEERS], nr_peers;
static long unread;
static char byte;
static struct iovec payload = { &byte, 1 };

static struct sockaddr_in loopback(int port)
{
	return (struct sockaddr_in){ AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
}

/* Closing the socket aborts its associations, so that none outlives it. */
static int open_endpoint(int port)
{
	int fd = open_socket(AF_INET, SOCK_SEQPACKET, IPPROTO_SCTP);
	struct sockaddr_in address = loopback(port);
	struct linger abort = { .l_onoff = 1 };

	set_option(fd, IPPROTO_SCTP, SCTP_NODELAY, 1);
	if (setsockopt(fd, SOL_SOCKET, SO_LINGER, &abort, sizeof(abort)) ||
	    bind(fd, (void *)&address, sizeof(address)) || listen(fd, 1))
		err(1, "cannot listen on port %d", port);
	return fd;
}

static void send_messages(int count)
{
	send_in_turn(sender, messages, nr_peers, count);
	unread += count;
}

static void receive_all(void)
{
	struct mmsghdr batch[BATCH];

	for (int i = 0; i < BATCH; i++)
		batch[i].msg_hdr = (struct msghdr){ .msg_iov = &payload, .msg_iovlen = 1 };
	for (int i = 0; i < nr_peers; i++) {
		int received;

		do {
			received = recvmmsg(peers[i], batch, BATCH, MSG_DONTWAIT, NULL);
			if (received > 0)
				unread -= received;
		} while (received == BATCH);
	}
	if (unread)
		errx(1, "%ld messages did not arrive", unread);
}

/* Time messages from one socket to each peer in turn, until they lie in the peers' sockets. */
void sctp_fan_out(char **args)
{
	static struct sockaddr_in addresses[MAX_PEERS];

	nr_peers = number(args[0]);
	if (nr_peers > MAX_PEERS)
		errx(2, "give at most %d peers", MAX_PEERS);
	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 2 * MAX_PEERS, 2 * MAX_PEERS }))
		err(1, "cannot open that many sockets");
	sender = open_endpoint(DISCARD_PORT);
	for (int i = 0; i < nr_peers; i++) {
		peers[i] = open_endpoint(FIRST_PORT + i);
		addresses[i] = loopback(FIRST_PORT + i);
		messages[i].msg_hdr = (struct msghdr){
			&addresses[i], sizeof(addresses[i]), &payload, 1
		};
	}
	/* The first message to a peer makes the association. */
	send_messages(nr_peers);
	receive_all();
	time_passes(send_messages, receive_all, number(args[1]));
	hold_sockets();
}
