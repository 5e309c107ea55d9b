// SPDX-License-Identifier: GPL-2.0
/* Build netlink requests in one buffer, and send them with one system call. */
#include "load.h"

#include <linux/netlink.h>

#define BUFFER_SIZE	(BATCH * 256)

static __u32 aligned_words[BUFFER_SIZE / sizeof(__u32)];
static char *const buffer = (char *)aligned_words;
static size_t used;
static struct nlmsghdr *last_request;

/* Add @size bytes to the last request, and return where they went. */
static void *append(const void *bytes, size_t size)
{
	void *start = buffer + used;

	if (used + NLMSG_ALIGN(size) > BUFFER_SIZE)
		errx(1, "the netlink requests do not fit their buffer");
	memset(start, 0, NLMSG_ALIGN(size));
	memcpy(start, bytes, size);
	used += NLMSG_ALIGN(size);
	last_request->nlmsg_len = buffer + used - (char *)last_request;
	return start;
}

/* Start another request, whose family's own @header has @size bytes. */
void netlink_begin(int type, int flags, const void *header, size_t size)
{
	struct nlmsghdr start = { .nlmsg_type = type, .nlmsg_flags = NLM_F_REQUEST | flags };

	last_request = (void *)(buffer + used);
	append(&start, sizeof(start));
	append(header, size);
}

void netlink_put(int type, const void *value, size_t size)
{
	append(&(struct nlattr){ NLA_HDRLEN + size, type }, NLA_HDRLEN);
	append(value, size);
}

void *netlink_begin_nest(int type)
{
	return append(&(struct nlattr){ NLA_HDRLEN, type | NLA_F_NESTED }, NLA_HDRLEN);
}

void netlink_end_nest(void *nest)
{
	((struct nlattr *)nest)->nla_len = buffer + used - (char *)nest;
}

/* Send the requests, and return the first reply. Exit if that is an error. */
static struct nlmsghdr *exchange(int fd)
{
	struct nlmsghdr *reply = (void *)buffer;

	if (write(fd, buffer, used) < 0 || read(fd, buffer, BUFFER_SIZE) < 0)
		err(1, "cannot use netlink");
	used = 0;
	if (reply->nlmsg_type == NLMSG_ERROR) {
		errno = -((struct nlmsgerr *)NLMSG_DATA(reply))->error;
		if (errno)
			err(1, "a netlink request failed");
	}
	return reply;
}

/* Send the requests. Only the last is acknowledged; the others are answered if they fail. */
void netlink_send(int fd)
{
	last_request->nlmsg_flags |= NLM_F_ACK;
	exchange(fd);
}

/* Send one request, and copy the attribute @type of its reply to @value. */
void netlink_ask(int fd, size_t header_size, int type, void *value, size_t size)
{
	struct nlmsghdr *reply = exchange(fd);
	size_t at = NLMSG_SPACE(header_size);

	while (at < reply->nlmsg_len) {
		struct nlattr *attribute = (void *)(buffer + at);

		if (attribute->nla_type == type && attribute->nla_len >= NLA_HDRLEN + size) {
			memcpy(value, attribute + 1, size);
			return;
		}
		at += NLA_ALIGN(attribute->nla_len);
	}
	errx(1, "a netlink reply lacks attribute %d", type);
}
