/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reservation is made in two steps, since only the token's holder can admit
 * one, and the caller may hold a lock that must not wait for the token. The
 * caller first gets a grant of time from the ring, and then turns that into a
 * reservation.
 */
#ifndef _SBVS_RETHER_RESERVATION_H
#define _SBVS_RETHER_RESERVATION_H

#include "node.h"

/* A flow of IP packets. */
struct sbvs_packet_rate {
	u32 packets_per_s;
	u32 packet_size;
	u32 burst_us;		/* how much of it may come at once, and must be queued */
};

/* The time that one stream or rule has of its flow's. Zeroed, it is nothing. */
struct sbvs_ring_reservation {
	struct sbvs_flow *flow;
	s64 ns;			/* of each cycle */
	s64 limit_ns;
};

/* What the ring has granted and no reservation has taken yet. It starts zeroed. */
struct sbvs_grant {
	struct sbvs_node *node;
	struct sbvs_flow *spare;	/* for a reservation that has no flow yet */
	s64 ns;
	s64 lacking_ns;
	s64 room_ns;			/* if the ring has refused: what it had */
	bool refused;
};

/*
 * Returns 0 if @grant covers changing @reservation to @rate, -ENOSPC if the ring has
 * refused that much, and otherwise -EAGAIN for sbvs_grant_wait(). @name is the
 * device's, for the sentence. Never waits for the token.
 */
int sbvs_grant_check(struct sbvs_grant *grant, struct sbvs_node *node,
		     const struct sbvs_ring_reservation *reservation,
		     const struct sbvs_packet_rate *rate, const char *name,
		     struct sbvs_reason *reason);

/*
 * If *@err is a check's -EAGAIN, waits for the ring's answer and returns true,
 * for another check to report it. If none comes, that is left in *@err.
 */
bool sbvs_grant_wait(struct sbvs_grant *grant, int *err, struct sbvs_reason *reason);

/* Gives back what is left. */
void sbvs_grant_release(struct sbvs_grant *grant);

/* The same as a check, for @ns more or as much of that as the ring has. It never refuses. */
int sbvs_grant_want(struct sbvs_grant *grant, struct sbvs_node *node, s64 ns);
/*
 * The server's streams have their time between them. This gives them @ns of
 * @grant, or with a negative @ns gives theirs back to the ring.
 */
void sbvs_grant_to_streams(struct sbvs_grant *grant, struct sbvs_node *node, s64 ns);

/* How long a queue may be, for a flow of @ns in each cycle. */
s64 sbvs_flow_limit_ns(const struct sbvs_ring_params *params, s64 ns, u32 burst_us,
		       u32 packet_size);
/* Gives a flow time that is promised already. It takes *@spare if there is no such flow yet. */
void sbvs_ring_share_set(struct sbvs_ring_reservation *share, struct sbvs_node *node,
			 struct sbvs_flow **spare, struct sbvs_selector selector, s64 ns,
			 s64 limit_ns);
void sbvs_ring_share_release(struct sbvs_ring_reservation *share, struct sbvs_node *node);

/* Follows a check that passed, and cannot fail. */
void sbvs_ring_reservation_set(struct sbvs_ring_reservation *reservation, struct sbvs_grant *grant,
			       struct sbvs_selector selector, const struct sbvs_packet_rate *rate);
void sbvs_ring_reservation_release(struct sbvs_ring_reservation *reservation,
				   struct sbvs_node *node);

#endif /* _SBVS_RETHER_RESERVATION_H */
