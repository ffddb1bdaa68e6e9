/* SPDX-License-Identifier: GPL-2.0 */
/* Helpers for the files that implement a ring's node. */
#ifndef _SBVS_CORE_RETHER_PRIVATE_H
#define _SBVS_CORE_RETHER_PRIVATE_H

#include "ring.h"

/* A node that hears nothing of the token for this long gives the ring up. */
#define SILENT_CYCLES	3

static inline void queue_frame(struct sbvs_ring *ring, enum sbvs_rether_type type)
{
	ring->pending |= 1U << type;
}

static inline bool has_demand(const struct sbvs_ring *ring)
{
	return ring->promised || ring->asked;
}

/* The holding time that covers @ns of reservations. */
static inline s64 hold_for(const struct sbvs_ring *ring, s64 ns)
{
	return ns ? ns + ring->times.visit : 0;
}

static inline u64 holder_of(const struct sbvs_token *token)
{
	return token->members.at[token->holder].address;
}

/* The earliest that a packet could start on the wire. */
static inline s64 wire_time(const struct sbvs_ring *ring, s64 now)
{
	return sbvs_max(now, ring->wire_free);
}

/* No ordinary packet starts after this, so the token is back when the next cycle is due. */
static inline s64 last_call(const struct sbvs_ring *ring)
{
	return ring->cycle_end - ring->times.packet - ring->times.pass;
}

static inline bool has_time_for_turn(const struct sbvs_ring *ring, s64 now)
{
	return now + ring->times.pass < last_call(ring);
}

/* mode.c */
void sbvs_ring_set_params(struct sbvs_ring *ring, const struct sbvs_ring_params *params);
void sbvs_ring_set_mode(struct sbvs_ring *ring, enum sbvs_ring_mode mode, s64 now);
void sbvs_ring_note_cycle(struct sbvs_ring *ring, s64 now);

/* Starts waiting for a sign of the token, which is due within @heartbeat. */
void sbvs_ring_watch(struct sbvs_ring *ring, s64 now, s64 heartbeat);

/* turn.c */
void sbvs_turn_begin(struct sbvs_ring *ring, s64 now);

/* Makes a token of a new generation from the copy, with this node as its holder. */
void sbvs_turn_seize(struct sbvs_ring *ring, s64 now);

/* Returns false if it has only changed the state, and is to be asked again. */
bool sbvs_turn_next(struct sbvs_ring *ring, s64 now, bool backlog, enum sbvs_ring_action *action);

#endif /* _SBVS_CORE_RETHER_PRIVATE_H */
