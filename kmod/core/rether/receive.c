// SPDX-License-Identifier: GPL-2.0
/* Handles the frames that a node receives from the others. */

#include "private.h"

#define MISMATCH_EVENT_NS	10000000000LL

/* A new node takes the place of the one that has been silent longest, if it must. */
static struct sbvs_peer *find_peer(struct sbvs_ring *ring, u64 address)
{
	struct sbvs_peer *peer, *oldest = ring->peers;

	for (peer = ring->peers; peer < ring->peers + ring->nr_peers; peer++) {
		if (peer->address == address)
			return peer;
		if (peer->heard < oldest->heard)
			oldest = peer;
	}
	if (ring->nr_peers == SBVS_RING_MAX_PEERS)
		return oldest;
	ring->nr_peers++;
	return peer;
}

static bool is_after(u64 stamp, u64 other)
{
	return (s64)(stamp - other) > 0;
}

static bool is_replay(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	struct sbvs_peer *peer;

	if (frame->sender == ring->self)
		return true;
	peer = find_peer(ring, frame->sender);
	if (peer->address != frame->sender || is_after(frame->stamp, peer->stamp)) {
		*peer = (struct sbvs_peer){ frame->sender, frame->stamp, now };
		return false;
	}

	/* The sender may have restarted with its clock set back. If so it can act on this. */
	if (frame->type != SBVS_RETHER_STALE && now - ring->stale.heard >= ring->times.cycle) {
		ring->stale = (struct sbvs_peer){ peer->address, peer->stamp, now };
		queue_frame(ring, SBVS_RETHER_STALE);
	}
	return true;
}

/* Outside a ring, every token counts as newer. */
static int serial_order(const struct sbvs_ring *ring, const struct sbvs_frame *frame)
{
	if (ring->mode != SBVS_RING_TOKEN)
		return 1;
	return sbvs_serial_compare(&frame->serial, &ring->serial);
}

/* Reservations are times, which mean something else under other parameters. */
static bool agree_params(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	if (sbvs_params_equal(&frame->params, &ring->params))
		return true;

	if (has_demand(ring)) {
		ring->stats.mismatched++;
		if (now >= ring->mismatch_at) {
			ring->mismatch_at = now + MISMATCH_EVENT_NS;
			ring->notify(ring, SBVS_RETHER_EVENT_MISMATCH, frame->sender);
		}
		return false;
	}
	if ((frame->type == SBVS_RETHER_TOKEN && serial_order(ring, frame) > 0) ||
	    (frame->type == SBVS_RETHER_SWITCH && ring->mode != SBVS_RING_TOKEN)) {
		sbvs_ring_set_params(ring, &frame->params);
		return true;
	}
	return false;
}

/* The initiator of a switch-over hears a ring's token in time, so a ring ignores it. */
static void receive_switch(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	if (ring->mode == SBVS_RING_TOKEN ||
	    (ring->mode == SBVS_RING_ELECTING && ring->self < frame->sender))
		return;
	sbvs_ring_set_mode(ring, SBVS_RING_AWAITING, now);
	ring->deadline = now + 2 * ring->times.cycle;
	queue_frame(ring, SBVS_RETHER_JOIN);
}

/* Every node notes it, since the token may be between two of them. */
static void receive_join(struct sbvs_ring *ring, const struct sbvs_frame *frame)
{
	struct sbvs_roster *joiners = &ring->joiners;
	int index = sbvs_roster_find(joiners, frame->sender);

	if (index < 0 && joiners->count < SBVS_RETHER_MAX_NODES)
		index = joiners->count++;
	if (index >= 0)
		joiners->at[index] = (struct sbvs_member){ frame->sender, frame->argument, 0 };
}

static void notify_missing(struct sbvs_ring *ring, const struct sbvs_roster *of,
			   const struct sbvs_roster *from, enum sbvs_rether_event event)
{
	u32 i;

	for (i = 0; i < of->count; i++) {
		u64 address = of->at[i].address;

		if ((i >= from->count || from->at[i].address != address) &&
		    sbvs_roster_find(from, address) < 0)
			ring->notify(ring, event, address);
	}
}

static void forget_joined(struct sbvs_ring *ring)
{
	u32 i = ring->joiners.count;

	while (i--) {
		if (sbvs_roster_find(&ring->token.members, ring->joiners.at[i].address) >= 0)
			sbvs_roster_remove(&ring->joiners, i);
	}
}

/* Delay makes a token overstate what is left, so the earliest end heard of is the truest. */
static void keep_time(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	bool same_cycle = ring->token.members.count && frame->token.cycle == ring->token.cycle;
	s64 end = now + frame->token.left_ns;

	if (!same_cycle)
		sbvs_ring_note_cycle(ring, now);
	if (!same_cycle || frame->serial.generation != ring->serial.generation ||
	    frame->serial.creator != ring->serial.creator) {
		ring->timekeeper = false;
		ring->cycle_end = end;
	} else if (!ring->timekeeper) {
		ring->cycle_end = sbvs_min(ring->cycle_end, end);
	}
}

/* A token that this node held dies here, which is how duplicates end and rings merge. */
static void adopt(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	const struct sbvs_roster *members = &frame->token.members;

	if (ring->mode == SBVS_RING_TOKEN) {
		notify_missing(ring, &ring->token.members, members, SBVS_RETHER_EVENT_NODE_LOST);
		notify_missing(ring, members, &ring->token.members, SBVS_RETHER_EVENT_NODE_JOINED);
	} else {
		sbvs_ring_set_mode(ring, SBVS_RING_TOKEN, now);
	}
	keep_time(ring, frame, now);
	ring->serial = frame->serial;
	ring->token = frame->token;
	ring->place = sbvs_roster_find(members, ring->self);
	ring->watcher = frame->sender;
	ring->holding = false;
	ring->wanted = false;
	ring->pending &= 1U << SBVS_RETHER_STALE;
	forget_joined(ring);

	if (frame->subject == ring->self)
		sbvs_turn_begin(ring, now);
	else
		sbvs_ring_watch(ring, now, ring->times.first_heartbeat);

	if (ring->place < 0 && now >= ring->join_at) {
		ring->join_at = now + (ring->times.cycle >> 1);
		queue_frame(ring, SBVS_RETHER_JOIN);
	}
}

static void receive_token(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	int order = serial_order(ring, frame);

	if (order > 0) {
		adopt(ring, frame, now);
	} else if (frame->subject == ring->self) {
		queue_frame(ring, SBVS_RETHER_ALIVE);
	} else if (!order && !ring->holding && (!ring->tries || frame->sender < ring->self)) {
		/* Another node is probing. If both are, the lower address goes on. */
		ring->watcher = frame->sender;
		sbvs_ring_watch(ring, now, ring->times.first_heartbeat);
	}
}

static void receive_from_ring(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	int index = sbvs_roster_find(&ring->token.members, frame->sender);
	int order = serial_order(ring, frame);

	if (index < 0)
		return;
	if (frame->type == SBVS_RETHER_WANT && ring->holding) {
		ring->token.members.at[index].flags |= SBVS_RETHER_BACKLOG;
	} else if (frame->type == SBVS_RETHER_END && order > 0) {
		sbvs_ring_set_mode(ring, SBVS_RING_FREE, now);
		ring->notify(ring, SBVS_RETHER_EVENT_RING_ENDED, 0);
	} else if (frame->type == SBVS_RETHER_ALIVE && !ring->holding &&
		   (order > 0 || (!order && frame->sender == holder_of(&ring->token)))) {
		sbvs_ring_watch(ring, now, ring->times.heartbeat);
	}
}

void sbvs_ring_receive(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now)
{
	if (is_replay(ring, frame, now)) {
		ring->stats.replayed++;
		return;
	}
	if (frame->type == SBVS_RETHER_STALE) {
		if (frame->subject == ring->self && is_after(frame->argument, ring->stamp))
			ring->stamp = frame->argument;
		return;
	}
	if (!agree_params(ring, frame, now))
		return;

	if (frame->type == SBVS_RETHER_SWITCH)
		receive_switch(ring, frame, now);
	else if (frame->type == SBVS_RETHER_JOIN)
		receive_join(ring, frame);
	else if (frame->type == SBVS_RETHER_TOKEN)
		receive_token(ring, frame, now);
	else
		receive_from_ring(ring, frame, now);
}
