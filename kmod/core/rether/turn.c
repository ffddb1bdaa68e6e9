// SPDX-License-Identifier: GPL-2.0
/*
 * What the token's holder does. A cycle is a reserved turn for each member that
 * holds time, then ordinary turns, then a rest with the first of those members,
 * whose clock begins the next. Turns are timed on a model of the wire, so what
 * still lies in the device counts against them.
 */

#include "private.h"

static struct sbvs_member *own_entry(struct sbvs_ring *ring)
{
	return &ring->token.members.at[ring->place];
}

static s64 unheld(const struct sbvs_ring *ring)
{
	return ring->times.capacity - sbvs_roster_held(&ring->token.members);
}

/* What is left of @wanted within @room. Less than a visit costs is of no use. */
static s64 fit(const struct sbvs_ring *ring, s64 wanted, s64 room)
{
	if (wanted <= room)
		return wanted;
	return room > ring->times.visit ? room : 0;
}

/* After a merge, what was promised on both sides may not fit. It is taken as room appears. */
static void hold_promised(struct sbvs_ring *ring)
{
	struct sbvs_member *own = own_entry(ring);
	s64 wanted = hold_for(ring, ring->promised);
	bool was_cut = ring->cut;

	if (own->hold_ns != wanted)
		own->hold_ns = fit(ring, wanted, own->hold_ns + unheld(ring));
	ring->cut = own->hold_ns < wanted;
	if (ring->cut != was_cut)
		ring->notify(ring, ring->cut ? SBVS_RETHER_EVENT_RESERVATION_CUT :
					       SBVS_RETHER_EVENT_RESERVATION_RESTORED, 0);
}

static void add_joiners(struct sbvs_ring *ring)
{
	struct sbvs_roster *members = &ring->token.members;
	u32 i;

	for (i = 0; i < ring->joiners.count && members->count < SBVS_RETHER_MAX_NODES; i++) {
		struct sbvs_member joiner = ring->joiners.at[i];

		if (sbvs_roster_find(members, joiner.address) >= 0)
			continue;
		joiner.hold_ns = fit(ring, joiner.hold_ns, unheld(ring));
		members->at[members->count++] = joiner;
		ring->notify(ring, SBVS_RETHER_EVENT_NODE_JOINED, joiner.address);
	}
	ring->joiners.count = 0;
}

static void decide(struct sbvs_ring *ring)
{
	struct sbvs_member *own = own_entry(ring);

	ring->room = sbvs_max(own->hold_ns + unheld(ring) - ring->times.visit - ring->promised, 0);
	if (ring->asked <= ring->room) {
		ring->promised += ring->asked;
		own->hold_ns = hold_for(ring, ring->promised);
	}
	ring->asked = 0;
}

/* Old promises come before a new one. */
static void admit(struct sbvs_ring *ring)
{
	hold_promised(ring);
	add_joiners(ring);
	if (ring->asked)
		decide(ring);
}

void sbvs_turn_begin(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_member *own = own_entry(ring);
	s64 start = wire_time(ring, now);

	if (!ring->holding)
		ring->heartbeat_at = now + ring->times.first_heartbeat;
	if (ring->fallen_back)
		ring->notify(ring, SBVS_RETHER_EVENT_RING_REGAINED, 0);
	ring->fallen_back = false;
	ring->holding = true;
	ring->fresh = true;
	ring->last_turn = now;
	ring->turn_start = start;

	if (ring->token.turn == SBVS_RETHER_TURN_RESERVED) {
		own->flags |= SBVS_RETHER_SERVED;
		ring->turn_end = start + own->hold_ns - ring->times.visit;
		ring->reserved_turns++;
	} else if (ring->token.turn == SBVS_RETHER_TURN_ORDINARY) {
		own->flags |= SBVS_RETHER_POLLED;
		ring->turn_end = sbvs_min(start + ring->token.credit_ns, last_call(ring));
	}
}

static void give(struct sbvs_ring *ring, u32 index, enum sbvs_rether_turn turn, s64 now)
{
	ring->token.holder = index;
	ring->token.turn = turn;
	if ((int)index == ring->place) {
		sbvs_turn_begin(ring, now);
		return;
	}
	ring->holding = false;
	ring->wanted = false;
	ring->watcher = ring->self;
	ring->serial.sequence++;
	queue_frame(ring, SBVS_RETHER_TOKEN);
	sbvs_ring_watch(ring, now, ring->times.first_heartbeat);
}

/* The first member that holds time and has none of @flags, or -1. */
static int first_reserver(const struct sbvs_roster *members, u32 flags)
{
	u32 i;

	for (i = 0; i < members->count; i++) {
		if (members->at[i].hold_ns && !(members->at[i].flags & flags))
			return i;
	}
	return -1;
}

static void move_cursor(struct sbvs_ring *ring, u32 steps)
{
	ring->token.cursor = (ring->token.cursor + steps) % ring->token.members.count;
	ring->token.credit_ns = ring->times.quantum;
}

/* Each member is offered one turn a cycle, and more only while it has a use for them. */
static bool give_ordinary(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_token *token = &ring->token;
	u32 steps;

	for (steps = 0; steps < token->members.count; steps++) {
		u32 flags = token->members.at[(token->cursor + steps) % token->members.count].flags;

		if ((flags & SBVS_RETHER_POLLED) && !(flags & SBVS_RETHER_BACKLOG))
			continue;
		if (steps)
			move_cursor(ring, steps);
		give(ring, token->cursor, SBVS_RETHER_TURN_ORDINARY, now);
		return true;
	}
	return false;
}

static void end_ring(struct sbvs_ring *ring, s64 now)
{
	ring->serial.sequence++;
	sbvs_ring_set_mode(ring, SBVS_RING_FREE, now);
	queue_frame(ring, SBVS_RETHER_END);
	ring->notify(ring, SBVS_RETHER_EVENT_RING_ENDED, 0);
}

/* The first ordinary turn is given however late it is, so that none can starve. */
static void pass_on(struct sbvs_ring *ring, s64 now)
{
	bool after_reserved = ring->token.turn == SBVS_RETHER_TURN_RESERVED;
	int unserved = first_reserver(&ring->token.members, SBVS_RETHER_SERVED);
	int leader = first_reserver(&ring->token.members, 0);

	if (leader < 0)
		end_ring(ring, now);
	else if (after_reserved && unserved >= 0)
		give(ring, unserved, SBVS_RETHER_TURN_RESERVED, now);
	else if (!(after_reserved || has_time_for_turn(ring, now)) || !give_ordinary(ring, now))
		give(ring, leader, SBVS_RETHER_TURN_REST, now);
}

void sbvs_turn_seize(struct sbvs_ring *ring, s64 now)
{
	ring->serial.generation++;
	ring->serial.creator = ring->self;
	ring->serial.sequence = 0;
	ring->place = sbvs_roster_find(&ring->token.members, ring->self);
	ring->token.credit_ns = ring->times.quantum;
	admit(ring);
	pass_on(ring, now);
}

static void begin_cycle(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_token *token = &ring->token;
	u32 i;

	/* A small delay is made up, so that the cycles keep their rate. */
	if (now - ring->cycle_end > ring->times.ordinary >> 1)
		ring->cycle_end = now;
	ring->cycle_end += ring->times.cycle;
	ring->timekeeper = true;
	token->cycle++;
	sbvs_ring_note_cycle(ring, now);

	for (i = 0; i < token->members.count; i++)
		token->members.at[i].flags &= SBVS_RETHER_BACKLOG;
	give(ring, ring->place, SBVS_RETHER_TURN_RESERVED, now);

	/* A ring of one passes the token to itself, for newcomers and other rings to hear. */
	if (token->members.count == 1) {
		ring->serial.sequence++;
		queue_frame(ring, SBVS_RETHER_TOKEN);
	}
}

static bool wait_until(struct sbvs_ring *ring, s64 when, enum sbvs_ring_action *action)
{
	ring->wake = sbvs_min(when, ring->heartbeat_at);
	*action = SBVS_RING_WAIT;
	return true;
}

static bool rest(struct sbvs_ring *ring, s64 now, enum sbvs_ring_action *action)
{
	if (first_reserver(&ring->token.members, 0) != ring->place)
		pass_on(ring, now);
	else if (now >= ring->cycle_end)
		begin_cycle(ring, now);
	else if (!has_time_for_turn(ring, now) || !give_ordinary(ring, now))
		return wait_until(ring, ring->cycle_end, action);
	return false;
}

/* A turn that the cycle's end cut short goes on in the next, which keeps the shares equal. */
static void charge_ordinary(struct sbvs_ring *ring, s64 now, bool backlog)
{
	s64 used = now - ring->turn_start;

	if (backlog && used < ring->token.credit_ns)
		ring->token.credit_ns -= used;
	else
		move_cursor(ring, 1);
}

void sbvs_ring_yield(struct sbvs_ring *ring)
{
	ring->fresh = false;
	ring->turn_end = ring->turn_start;
}

bool sbvs_turn_next(struct sbvs_ring *ring, s64 now, bool backlog, enum sbvs_ring_action *action)
{
	bool reserved = ring->token.turn == SBVS_RETHER_TURN_RESERVED;
	struct sbvs_member *own = own_entry(ring);

	admit(ring);
	own->flags = (own->flags & ~SBVS_RETHER_BACKLOG) | (backlog ? SBVS_RETHER_BACKLOG : 0);

	if (now >= ring->heartbeat_at) {
		ring->heartbeat_at = now + ring->times.heartbeat;
		if (ring->token.members.count > 1)
			queue_frame(ring, SBVS_RETHER_ALIVE);
		return false;
	}
	if (ring->token.turn == SBVS_RETHER_TURN_REST)
		return rest(ring, now, action);

	if (backlog && (ring->fresh || wire_time(ring, now) < ring->turn_end)) {
		/* The device gets enough to stay busy, and no more than a small buffer holds. */
		if (ring->wire_free > now + 2 * ring->times.packet)
			return wait_until(ring, ring->wire_free - ring->times.packet, action);
		*action = reserved ? SBVS_RING_SEND_RESERVED : SBVS_RING_SEND_ORDINARY;
		return true;
	}

	/* On a device with several queues, the token could overtake what is still in them. */
	if (ring->wire_free > now)
		return wait_until(ring, ring->wire_free, action);
	if (!reserved)
		charge_ordinary(ring, now, backlog);
	pass_on(ring, now);
	return false;
}
