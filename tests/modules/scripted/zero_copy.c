// SPDX-License-Identifier: GPL-2.0
/* A command that sends objects over loopback TCP, as storage drivers do, and frees them at once. */
#include <linux/bvec.h>
#include <linux/in.h>
#include <linux/net.h>
#include <net/net_namespace.h>

#include "client.h"

#ifdef CONFIG_INET

#define MESSAGES	32
#define SIZE		512

/* The kernel's idiom: by reference if sendpage_ok(), else by copy. */
static int send_object(struct socket *socket, void *object)
{
	struct kvec vector = { object, SIZE };
	struct msghdr message = {};

	if (sendpage_ok(virt_to_page(object))) {
#ifdef MSG_SPLICE_PAGES
		struct bio_vec page = { virt_to_page(object), SIZE, offset_in_page(object) };

		message.msg_flags = MSG_SPLICE_PAGES;
		iov_iter_bvec(&message.msg_iter, WRITE, &page, 1, SIZE);
		return sock_sendmsg(socket, &message);
#else
		return kernel_sendpage(socket, virt_to_page(object), offset_in_page(object), SIZE,
				       0);
#endif
	}
	return kernel_sendmsg(socket, &message, &vector, 1, SIZE);
}

/* Send from objects that are reused at once. Returns how many messages arrive as they were sent. */
static int exchange(struct socket *socket)
{
	struct cifslab_cache *cache = cifslab_cache_create("messages", SIZE, 0, 0, NULL);
	char buffer[SIZE];
	int intact = 0, i;

	for (i = 0; i < MESSAGES; i++) {
		void *object = cifslab_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);

		WARN_ON(send_object(socket, memset(object, i, SIZE)) != SIZE);
		cifslab_cache_free(cache, object);
	}
	for (i = 0; i < MESSAGES; i++) {
		struct kvec vector = { buffer, SIZE };
		struct msghdr message = {};

		intact += kernel_recvmsg(socket, &message, &vector, 1, SIZE, MSG_WAITALL) == SIZE &&
			  !memchr_inv(buffer, i, SIZE);
	}
	cifslab_cache_destroy(cache);
	return intact;
}

/* zero_copy: a socket that is connected to itself is both ends. The loopback device is up. */
static int zero_copy(char **words)
{
	struct sockaddr_in address = { AF_INET, htons(4242), { htonl(INADDR_LOOPBACK) } };
	struct socket *socket;
	int error = sock_create_kern(&init_net, AF_INET, SOCK_STREAM, IPPROTO_TCP, &socket), intact;

	if (error)
		return error;
	error = kernel_bind(socket, (void *)&address, sizeof(address)) ?:
		kernel_connect(socket, (void *)&address, sizeof(address), 0);
	intact = error ? 0 : exchange(socket);
	sock_release(socket);
	return error ?: judge(intact == MESSAGES, "%d of %d messages are intact", intact, MESSAGES);
}

#endif

const struct command zero_copy_commands[] = {
#ifdef CONFIG_INET
	{ "zero_copy", zero_copy },
#endif
	{}
};
