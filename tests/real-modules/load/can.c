// SPDX-License-Identifier: GPL-2.0
/* The command that drives CAN's broadcast manager. */
#include "load.h"

#include <linux/can.h>
#include <linux/can/bcm.h>

#define MAX_JOBS	(CAN_SFF_MASK + 1)

static struct mmsghdr messages[MAX_JOBS];
static int fd, nr_jobs;

static void update(int times)
{
	send_in_turn(fd, messages, nr_jobs, times);
}

/* Set up a transmit job for each CAN ID. Then time updates of their data, each sent at once. */
void can_update(char **args)
{
	struct sockaddr_can device = { .can_family = AF_CAN, .can_ifindex = device_index(args[0]) };
	static struct can_frame frame = { .len = CAN_MAX_DLEN };
	static struct bcm_msg_head heads[MAX_JOBS];
	static struct iovec parts[MAX_JOBS][2];

	nr_jobs = number(args[1]);
	if (nr_jobs > (int)MAX_JOBS)
		errx(2, "there are only %d CAN IDs", MAX_JOBS);
	fd = open_socket(AF_CAN, SOCK_DGRAM, CAN_BCM);
	if (connect(fd, (void *)&device, sizeof(device)))
		err(1, "cannot connect to %s", args[0]);
	for (int i = 0; i < nr_jobs; i++) {
		heads[i].opcode = TX_SETUP;
		heads[i].flags = TX_CP_CAN_ID | TX_ANNOUNCE;
		heads[i].can_id = i;
		heads[i].nframes = 1;
		parts[i][0] = (struct iovec){ &heads[i], sizeof(heads[i]) };
		parts[i][1] = (struct iovec){ &frame, sizeof(frame) };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = parts[i], .msg_iovlen = 2 };
	}
	update(nr_jobs);
	time_passes(update, NULL, number(args[2]));
	hold_sockets();
}
