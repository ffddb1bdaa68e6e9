// SPDX-License-Identifier: GPL-2.0
/*
 * A node's modes, and what it does when it hears nothing:
 *
 * ELECTING	every half cycle: SWITCH, and after the last of them make a token
 * AWAITING	two cycles after the last SWITCH: send freely
 * TOKEN	a heartbeat and a slack after the last sign of the token, and a slack
 *		more for each place behind its sender: probe, a slack apart, and
 *		then declare its holder dead
 *		not a member, after three cycles: send freely
 * all of them	no turn within sbvs_ring_fallback_ns(): send freely, but keep trying
 */

#include "private.h"

#define SWITCH_TRIES	3
#define PROBE_TRIES	3

void sbvs_ring_configure(struct sbvs_ring *ring, const struct sbvs_ring_params *params, u32 mtu)
{
	ring->mtu = mtu;
	ring->own_params = *params;
	if (ring->mode != SBVS_RING_FREE) {
		ring->times = sbvs_params_times(&ring->params, mtu);
		return;
	}
	sbvs_ring_set_params(ring, params);
	sbvs_ring_set_mode(ring, SBVS_RING_FREE, 0);
}

void sbvs_ring_set_address(struct sbvs_ring *ring, u64 address)
{
	if (address == ring->self)
		return;
	ring->self = address;
	sbvs_ring_set_mode(ring, SBVS_RING_FREE, 0);
}

static void give_up(struct sbvs_ring *ring, s64 now)
{
	sbvs_ring_set_mode(ring, SBVS_RING_FREE, now);
	ring->notify(ring, SBVS_RETHER_EVENT_FALLBACK, 0);
}

static void elect(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_token *token = &ring->token;

	if (ring->tries++ < SWITCH_TRIES) {
		queue_frame(ring, SBVS_RETHER_SWITCH);
		ring->deadline = now + (ring->times.cycle >> 1);
		return;
	}
	sbvs_ring_set_mode(ring, SBVS_RING_TOKEN, now);
	token->members.at[token->members.count++] = (struct sbvs_member){ .address = ring->self };
	token->cursor = 0;
	token->turn = SBVS_RETHER_TURN_REST;
	ring->cycle_end = now;
	sbvs_turn_seize(ring, now);
}

/* The probe is the token itself: a node that never had it takes it, and one that has answers. */
static void probe(struct sbvs_ring *ring, s64 now)
{
	struct sbvs_token *token = &ring->token;
	u64 holder = holder_of(token);

	if (ring->tries++ < PROBE_TRIES) {
		if (ring->tries == 1)
			ring->notify(ring, SBVS_RETHER_EVENT_TOKEN_LOST, holder);
		ring->stats.probes++;
		ring->watcher = ring->self;
		ring->deadline = now + ring->times.slack;
		queue_frame(ring, SBVS_RETHER_TOKEN);
		return;
	}
	sbvs_roster_remove(&token->members, token->holder);
	token->cursor -= token->cursor > token->holder;
	token->cursor %= token->members.count;
	ring->notify(ring, SBVS_RETHER_EVENT_NODE_LOST, holder);
	sbvs_turn_seize(ring, now);
}

static void time_out(struct sbvs_ring *ring, s64 now)
{
	if (ring->mode == SBVS_RING_ELECTING)
		elect(ring, now);
	else if (ring->place >= 0)
		probe(ring, now);
	else
		give_up(ring, now);
}

s64 sbvs_ring_fallback_ns(const struct sbvs_ring *ring)
{
	return (8 + 4 * ring->token.members.count) * ring->times.cycle;
}

static void run_timers(struct sbvs_ring *ring, s64 now)
{
	s64 due = ring->holding ? ring->heartbeat_at : ring->deadline;

	/* After a long sleep its copy of the token must not displace the living one. */
	if (ring->mode == SBVS_RING_TOKEN && now - due > SILENT_CYCLES * ring->times.cycle)
		give_up(ring, now);
	else if (!ring->holding && now >= due)
		time_out(ring, now);

	if (ring->mode == SBVS_RING_FREE && has_demand(ring)) {
		sbvs_ring_set_mode(ring, SBVS_RING_ELECTING, now);
		elect(ring, now);
	} else if (ring->mode == SBVS_RING_FREE && !ring->pending &&
		   !sbvs_params_equal(&ring->params, &ring->own_params)) {
		sbvs_ring_set_params(ring, &ring->own_params);
	}

	if (ring->mode != SBVS_RING_FREE && !ring->holding && !ring->fallen_back &&
	    now - ring->last_turn >= sbvs_ring_fallback_ns(ring)) {
		ring->fallen_back = true;
		ring->notify(ring, SBVS_RETHER_EVENT_FALLBACK, 0);
	}
}

/* The wire is idle while the token rests, so this is no interruption. */
static void want_token(struct sbvs_ring *ring, s64 now)
{
	if (ring->place < 0 || ring->holding || ring->wanted ||
	    ring->token.turn != SBVS_RETHER_TURN_REST || !has_time_for_turn(ring, now))
		return;
	ring->wanted = true;
	queue_frame(ring, SBVS_RETHER_WANT);
}

static void make_frame(struct sbvs_ring *ring, s64 now, struct sbvs_frame *frame)
{
	u32 type = SBVS_RETHER_SWITCH;

	while (!(ring->pending & 1U << type))
		type++;
	ring->pending &= ~(1U << type);

	frame->type = type;
	frame->sender = ring->self;
	frame->subject = 0;
	frame->argument = 0;
	frame->stamp = ++ring->stamp;
	frame->serial = ring->serial;
	frame->params = ring->params;

	if (type == SBVS_RETHER_JOIN) {
		frame->argument = hold_for(ring, ring->promised);
	} else if (type == SBVS_RETHER_STALE) {
		frame->subject = ring->stale.address;
		frame->argument = ring->stale.stamp;
	} else if (type == SBVS_RETHER_TOKEN) {
		frame->subject = holder_of(&ring->token);
		frame->token = ring->token;
	}

	ring->wire_free = wire_time(ring, now) +
			  sbvs_wire_ns(&ring->params, 1, sbvs_frame_size(frame));
	/* Others can make it answer faster than its rate allows, but not silence it that way. */
	ring->wire_free = sbvs_min(ring->wire_free, now + ring->times.cycle);
	frame->token.left_ns = sbvs_max(ring->cycle_end, ring->wire_free) - ring->wire_free;
}

static enum sbvs_ring_action without_token(struct sbvs_ring *ring, bool backlog)
{
	bool freely = ring->mode == SBVS_RING_FREE || ring->fallen_back;

	ring->wake = ring->deadline;
	if (!freely)
		ring->wake = sbvs_min(ring->wake, ring->last_turn + sbvs_ring_fallback_ns(ring));
	return freely && backlog ? SBVS_RING_SEND_ORDINARY : SBVS_RING_WAIT;
}

enum sbvs_ring_action sbvs_ring_next(struct sbvs_ring *ring, s64 now, bool backlog,
				     struct sbvs_frame *frame)
{
	enum sbvs_ring_action action;

	run_timers(ring, now);
	if (backlog || ring->asked)
		want_token(ring, now);

	while (!ring->pending) {
		if (!ring->holding)
			return without_token(ring, backlog);
		if (sbvs_turn_next(ring, now, backlog, &action))
			return action;
	}
	make_frame(ring, now, frame);
	return SBVS_RING_SEND_FRAME;
}

void sbvs_ring_sent(struct sbvs_ring *ring, s64 now, s64 wire_ns)
{
	/* Free sending is paced by the device, which may be faster than the parameters say. */
	if (ring->holding)
		ring->wire_free = wire_time(ring, now) + wire_ns;
	ring->fresh = false;
}

void sbvs_ring_ask(struct sbvs_ring *ring, s64 ns)
{
	/* What an empty ring would refuse is no reason to start one. */
	ring->room = sbvs_max(ring->times.capacity - ring->times.visit - ring->promised, 0);
	if (ns <= ring->room || ring->mode == SBVS_RING_TOKEN)
		ring->asked = ns;
}

void sbvs_ring_release(struct sbvs_ring *ring, s64 ns)
{
	ring->promised -= ns;
}

s64 sbvs_ring_shortfall(const struct sbvs_ring *ring)
{
	s64 held = ring->place < 0 ? 0 : ring->token.members.at[ring->place].hold_ns;

	return sbvs_max(ring->promised - sbvs_max(held - ring->times.visit, 0), 0);
}

enum sbvs_rether_state sbvs_ring_state(const struct sbvs_ring *ring)
{
	if (ring->fallen_back)
		return SBVS_RETHER_STATE_FALLBACK;
	if (ring->mode == SBVS_RING_FREE)
		return SBVS_RETHER_STATE_FREE;
	if (ring->mode != SBVS_RING_TOKEN)
		return SBVS_RETHER_STATE_SWITCHING;
	return ring->place < 0 ? SBVS_RETHER_STATE_JOINING : SBVS_RETHER_STATE_RING;
}
