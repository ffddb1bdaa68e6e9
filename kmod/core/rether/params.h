/* SPDX-License-Identifier: GPL-2.0 */
/* The parameters that a ring's nodes agree on, and the times that follow from them. */
#ifndef _SBVS_CORE_RETHER_PARAMS_H
#define _SBVS_CORE_RETHER_PARAMS_H

#include "../base.h"
#include "uapi/sbvs_rether.h"

/* What an IP packet gains on the wire: Ethernet's header, checksum, preamble and gap. */
#define SBVS_ETHER_HEADER	14
#define SBVS_ETHER_FRAMING	(SBVS_ETHER_HEADER + 4 + 8 + 12)

/* The length of a token for @members. Other frames are shorter than any token. */
#define SBVS_FRAME_SIZE(members)							\
	(sizeof(struct sbvs_rether_header) + sizeof(struct sbvs_rether_token) +		\
	 (members) * sizeof(struct sbvs_rether_member) + SBVS_RETHER_TAG_SIZE)
#define SBVS_MAX_FRAME_SIZE	SBVS_FRAME_SIZE(SBVS_RETHER_MAX_NODES)

/* What the nodes of a ring must agree on. */
struct sbvs_ring_params {
	u32 rate_kbps;
	u32 cycle_us;
	u32 ordinary_percent;
};

/* What follows from the parameters, in nanoseconds. */
struct sbvs_ring_times {
	s64 cycle;
	s64 ordinary;	/* of a cycle, what is kept for ordinary turns */
	s64 capacity;	/* of a cycle, what holding times may add up to */
	s64 quantum;	/* an ordinary turn */
	s64 pass;	/* handing the token on */
	s64 packet;	/* the longest that this node sends in one piece */
	s64 visit;	/* what a reserved turn costs besides its reservations */
	s64 heartbeat;	/* the longest that a holder is silent */
	/* The same for a new holder, so that a lost token is soon missed. */
	s64 first_heartbeat;
	s64 slack;	/* how late an answer may be */
};

/* Returns NULL, or what is wrong as a sentence. */
const char *sbvs_params_check(const struct sbvs_ring_params *params);
bool sbvs_params_equal(const struct sbvs_ring_params *a, const struct sbvs_ring_params *b);

/* The rest take parameters that have been checked. */
struct sbvs_ring_times sbvs_params_times(const struct sbvs_ring_params *params, u32 mtu);

/* How long @packets IP packets of @size bytes each take. */
s64 sbvs_wire_ns(const struct sbvs_ring_params *params, u32 packets, u32 size);

/*
 * What a cycle must set aside for @packets_per_s of @size. It is rounded up to
 * whole packets, so that an even flow never leaves one for the next cycle.
 */
s64 sbvs_reservation_ns(const struct sbvs_ring_params *params, u32 packets_per_s, u32 size);

static inline s64 sbvs_min(s64 a, s64 b)
{
	return a < b ? a : b;
}

static inline s64 sbvs_max(s64 a, s64 b)
{
	return a > b ? a : b;
}

#endif /* _SBVS_CORE_RETHER_PARAMS_H */
