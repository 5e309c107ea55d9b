// SPDX-License-Identifier: GPL-2.0
/* Commands that send IPv4 packets. The guest has no network device, so none leaves it. */
#include "load.h"

#include <netinet/ip.h>
#include <netinet/tcp.h>

#define MAX_MESSAGES	32768
#define LARGE_PACKET	1400

/* The control message that chooses a datagram's source address. */
struct source {
	struct cmsghdr header;
	struct in_pktinfo info;
};

static struct sockaddr_in targets[MAX_MESSAGES];
static struct mmsghdr messages[MAX_MESSAGES];
static char zeros[LARGE_PACKET];
static struct iovec payload = { zeros, 1 };
static int fd, nr_messages;

static struct msghdr *add_message(in_addr_t address, int port)
{
	int i = nr_messages++;

	if (i == MAX_MESSAGES)
		errx(2, "give at most %d flows or ports", MAX_MESSAGES);
	targets[i] = (struct sockaddr_in){ AF_INET, htons(port), { address } };
	messages[i].msg_hdr = (struct msghdr){ &targets[i], sizeof(targets[i]), &payload, 1 };
	return &messages[i].msg_hdr;
}

static in_addr_t parse_address(const char *word)
{
	struct in_addr address;

	if (!inet_aton(word, &address))
		errx(2, "'%s' is not an IPv4 address", word);
	return address.s_addr;
}

static void send_packets(int count)
{
	send_in_turn(fd, messages, nr_messages, count);
}

/* Send from the discard port, which is also where loopback packets arrive unread. */
static void open_udp(void)
{
	struct sockaddr_in address = { AF_INET, htons(DISCARD_PORT) };

	fd = open_socket(AF_INET, SOCK_DGRAM, 0);
	set_option(fd, SOL_SOCKET, SO_BROADCAST, 1);
	set_option(fd, SOL_SOCKET, SO_RCVBUF, 0);
	if (bind(fd, (void *)&address, sizeof(address)))
		err(1, "cannot bind port %d", DISCARD_PORT);
}

/* Send one datagram to each of so many loopback addresses. */
void packets_flows(char **args)
{
	open_udp();
	for (int i = number(args[0]); i; i--)
		add_message(htonl(INADDR_LOOPBACK + i), DISCARD_PORT);
	send_packets(nr_messages);
}

static void send_new_flows(int count)
{
	static int sent;

	send_in_turn(fd, messages + sent, count, count);
	sent += count;
}

/* Time datagrams with mark 1, each from and to a loopback address that no other has. */
void packets_marked_flows(char **args)
{
	static struct source sources[MAX_MESSAGES];
	int flows = number(args[0]);

	open_udp();
	set_option(fd, SOL_SOCKET, SO_MARK, 1);
	for (int i = 0; i < flows * PASSES; i++) {
		struct msghdr *message = add_message(htonl(INADDR_LOOPBACK + 1 + i), DISCARD_PORT);

		sources[i] = (struct source){
			{ CMSG_LEN(sizeof(struct in_pktinfo)), SOL_IP, IP_PKTINFO },
			{ .ipi_spec_dst = targets[i].sin_addr }
		};
		message->msg_control = &sources[i];
		message->msg_controllen = sizeof(sources[i]);
	}
	time_passes(send_new_flows, NULL, flows);
}

/* Time small datagrams to a range of ports, in turn. */
void packets_udp(char **args)
{
	open_udp();
	for (int i = 0; i < number(args[2]); i++)
		add_message(parse_address(args[0]), number(args[1]) + i);
	time_passes(send_packets, NULL, number(args[3]));
}

/*
 * Give four large packets to each class from 1:2 on. Then give class 1:1 so many that it has had
 * more than its share: a fair scheduler now considers every other class before it.
 */
void packets_backlog(char **args)
{
	int nr_classes = number(args[1]);

	open_udp();
	payload.iov_len = LARGE_PACKET;
	add_message(parse_address(args[0]), DISCARD_PORT);
	for (int minor = nr_classes + 1; minor; minor--) {
		set_option(fd, SOL_SOCKET, SO_PRIORITY, 1 << 16 | minor);
		send_packets(minor > 1 ? 4 : 200);
	}
}

/* Time TCP SYNs without options to the loopback address. The kernel completes the IP header. */
void packets_syn(char **args)
{
	struct {
		struct iphdr ip;
		struct tcphdr tcp;
	} packet = {
		.ip = { .version = 4, .ihl = 5, .frag_off = htons(IP_DF), .ttl = 64,
			.protocol = IPPROTO_TCP, .daddr = htonl(INADDR_LOOPBACK) },
		.tcp = { .dest = htons(DISCARD_PORT), .doff = 5, .syn = 1, .window = htons(1024) },
	};

	fd = open_socket(AF_INET, SOCK_RAW, IPPROTO_RAW);
	payload = (struct iovec){ &packet, sizeof(packet) };
	add_message(packet.ip.daddr, 0);
	time_passes(send_packets, NULL, number(args[0]));
}
