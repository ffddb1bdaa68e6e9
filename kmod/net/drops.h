/* SPDX-License-Identifier: GPL-2.0 */
/* Counts a stream's datagrams that this machine drops after it has taken them. */
#ifndef _SBVS_NET_DROPS_H
#define _SBVS_NET_DROPS_H

#include <linux/atomic.h>
#include <linux/list.h>

struct sock;

struct sbvs_drops {
	struct hlist_node node;
	const struct sock *sk;
	atomic_long_t count;
};

/* @drops is zeroed. Of several that share a socket, the newest counts for all. */
void sbvs_drops_watch(struct sbvs_drops *drops, const struct sock *sk);
/* It may be freed after an RCU grace period. */
void sbvs_drops_unwatch(struct sbvs_drops *drops);

int sbvs_drops_init(void);
void sbvs_drops_exit(void);

#endif /* _SBVS_NET_DROPS_H */
