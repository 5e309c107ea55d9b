/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the load generator share. It runs in the guest, as /load. */
#ifndef LOAD_H
#define LOAD_H

#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Messages in one system call. A system call costs far more in User-Mode Linux than on hardware. */
#define BATCH		256
/* How often time_passes() runs a pass. common.sh has the same number. */
#define PASSES		4
#define DISCARD_PORT	9

/* main.c */
int number(const char *word);
int device_index(const char *name);
int open_socket(int family, int type, int protocol);
void set_option(int fd, int level, int name, int value);
void send_in_turn(int fd, struct mmsghdr *messages, int nr_messages, int total);
void time_passes(void (*pass)(int operations), void (*after_pass)(void), int operations);
void hold_sockets(void);

/* netlink.c */
void netlink_begin(int type, int flags, const void *header, size_t size);
void netlink_put(int type, const void *value, size_t size);
void *netlink_begin_nest(int type);
void netlink_end_nest(void *nest);
void netlink_send(int fd);
void netlink_ask(int fd, size_t header_size, int type, void *value, size_t size);

/* The commands. main.c lists their arguments. */
void bridge_toggle_vlan(char **args);
void can_update(char **args);
void conntrack_flush(char **args);
void conntrack_search(char **args);
void files_label(char **args);
void files_scrub(char **args);
void ovs_create(char **args);
void ovs_remove(char **args);
void packets_backlog(char **args);
void packets_flows(char **args);
void packets_marked_flows(char **args);
void packets_syn(char **args);
void packets_udp(char **args);
void sctp_fan_out(char **args);

#endif /* LOAD_H */
