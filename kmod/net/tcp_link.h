/* SPDX-License-Identifier: GPL-2.0 */
/* A link lets streams and an RTSP server send on one TCP connection. */
#ifndef _SBVS_NET_TCP_LINK_H
#define _SBVS_NET_TCP_LINK_H

#include <linux/fs.h>
#include <linux/skbuff.h>

#include "lib/reason.h"

/* The sending side of a TCP socket, shared by streams and by the program that answers RTSP. */
struct sbvs_link;

int sbvs_links_init(void);
void sbvs_links_exit(void);

/* Returns a new descriptor for a link over the socket @fd. */
int sbvs_link_create(int fd, struct sbvs_reason *reason);

/* Takes a reference to @file's link; NULL if it is some other file. */
struct sbvs_link *sbvs_link_get(struct file *file);

/* Never waits for the socket. */
void sbvs_link_put(struct sbvs_link *link);

struct socket *sbvs_link_socket(const struct sbvs_link *link);
/* The index of the device of TCP's route, or 0 if it has none that still holds. */
int sbvs_link_ifindex(const struct sbvs_link *link);
/* Has TCP find one now. Waits for the socket's lock. */
void sbvs_link_route(const struct sbvs_link *link);

/* These three never sleep. An skb holds whole frames. */
void sbvs_link_send(struct sbvs_link *link, struct sk_buff *skb);
bool sbvs_link_full(const struct sbvs_link *link);
bool sbvs_link_broken(const struct sbvs_link *link);

#endif /* _SBVS_NET_TCP_LINK_H */
