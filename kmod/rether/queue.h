/* SPDX-License-Identifier: GPL-2.0 */
/* The queues in which a node's packets wait for the token. */
#ifndef _SBVS_RETHER_QUEUE_H
#define _SBVS_RETHER_QUEUE_H

#include <linux/hashtable.h>
#include <linux/skbuff.h>
#include <linux/timerqueue.h>

#define SBVS_QUEUE_BUCKETS 64

/* In the order that they are tried. */
enum sbvs_match {
	SBVS_MATCH_SOCKET,
	SBVS_MATCH_MARK,
	SBVS_MATCH_PORT,
	SBVS_NR_MATCHES
};

/* Which packets a reservation is for. */
struct sbvs_selector {
	enum sbvs_match match;
	unsigned long value;
};

/* Packets that leave in order: a reservation's, or those of one bucket of ordinary traffic. */
struct sbvs_flow {
	struct sk_buff_head packets;	/* its own lock is not used */
	struct list_head waiting;	/* while it has packets */
	struct timerqueue_node by_age;	/* likewise, unless it is a bucket */
	struct list_head entitled;	/* while it also has credit, in a reserved turn */
	s64 queued_ns;

	/* The rest is zero in a bucket. */
	s64 quantum_ns;			/* of each cycle; zero once it is released */
	s64 credit_ns;
	s64 limit_ns;
	u32 turn;			/* the reserved turn that @credit_ns is for */
	struct sbvs_selector selector;
	struct hlist_node by_selector;
};

/* All that waits for the token on one device. Its user serialises all calls. */
struct sbvs_queue {
	struct list_head reserved;	/* flows with packets, in rotation for spare time */
	struct list_head ordinary;
	struct timerqueue_head by_age;	/* those of @reserved again, by their oldest packet */
	struct list_head entitled;
	u64 arrivals;			/* numbers the packets */
	u32 turn;
	bool excess_next;
	u32 nr_ordinary;		/* packets */
	u32 nr_selectors[SBVS_NR_MATCHES];
	DECLARE_HASHTABLE(flows, 8);
	struct sbvs_flow buckets[SBVS_QUEUE_BUCKETS];
};

void sbvs_queue_init(struct sbvs_queue *queue);

struct sbvs_flow *sbvs_queue_find(struct sbvs_queue *queue, struct sbvs_selector selector);

/* Takes over a zeroed @flow from kmalloc(). */
void sbvs_queue_add_flow(struct sbvs_queue *queue, struct sbvs_flow *flow,
			 struct sbvs_selector selector);

/* The flow is freed when its last packet has left. */
void sbvs_queue_remove_flow(struct sbvs_queue *queue, struct sbvs_flow *flow);

struct sbvs_flow *sbvs_queue_classify(struct sbvs_queue *queue, struct sk_buff *skb);

/* Returns the packet that there was no room for, @skb or another, or NULL. */
struct sk_buff *sbvs_queue_put(struct sbvs_queue *queue, struct sbvs_flow *flow,
			       struct sk_buff *skb, u32 wire_ns, u32 ordinary_limit);

/* The next packet that is within its reservation in the reserved turn numbered @turn, or NULL. */
struct sk_buff *sbvs_queue_take_reserved(struct sbvs_queue *queue, u32 turn);

/* The next of any packets, or NULL. */
struct sk_buff *sbvs_queue_take_ordinary(struct sbvs_queue *queue);

/* What sbvs_queue_put() was told. */
u32 sbvs_queue_wire_ns(const struct sk_buff *skb);

static inline bool sbvs_queue_empty(const struct sbvs_queue *queue)
{
	return list_empty(&queue->reserved) && list_empty(&queue->ordinary);
}

#endif /* _SBVS_RETHER_QUEUE_H */
