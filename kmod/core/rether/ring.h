/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One node of a RETHER ring. It owns no clock, queue or wire: its user tells it
 * the time and what was heard, and asks what to do next. All nodes hear every
 * frame, so each has a copy of the token to recover from.
 *
 *	ring.c		time-outs, and the frames that a node must send
 *	receive.c	frames from others
 *	turn.c		what the holder does: turns, admission and passing on
 *	mode.c		the changes of mode that those three make
 */
#ifndef _SBVS_CORE_RETHER_RING_H
#define _SBVS_CORE_RETHER_RING_H

#include "frame.h"

#define SBVS_NEVER		0x7fffffffffffffffLL
#define SBVS_RING_MAX_PEERS	(2 * SBVS_RETHER_MAX_NODES)

enum sbvs_ring_mode {
	SBVS_RING_FREE,
	SBVS_RING_ELECTING,	/* it has called for a switch-over */
	SBVS_RING_AWAITING,	/* another node has */
	SBVS_RING_TOKEN,
};

enum sbvs_ring_action {
	SBVS_RING_WAIT,		/* until @wake, or until anything changes */
	SBVS_RING_SEND_FRAME,
	SBVS_RING_SEND_RESERVED, /* one packet, then sbvs_ring_sent(); or sbvs_ring_yield() */
	SBVS_RING_SEND_ORDINARY, /* one packet, then sbvs_ring_sent() */
};

/* The last stamp of a node that has been heard. */
struct sbvs_peer {
	u64 address;
	u64 stamp;
	s64 heard;
};

struct sbvs_ring_stats {
	u64 probes;
	u64 replayed;
	u64 mismatched;
	s64 rotation;
	s64 worst_rotation;
};

struct sbvs_ring {
	/* @address is the node that the event is about, if any. */
	void (*notify)(struct sbvs_ring *ring, enum sbvs_rether_event event, u64 address);
	u64 self;
	u64 stamp;
	u32 mtu;
	struct sbvs_ring_params own_params;
	struct sbvs_ring_params params;	/* in force: a node without reservations takes the ring's */
	struct sbvs_ring_times times;

	enum sbvs_ring_mode mode;
	bool fallen_back;
	u32 pending;		/* a bit for each type of frame that is to be sent */
	u32 tries;		/* SWITCH frames or probes, without an answer */
	s64 deadline;		/* for the mode's next step, unless it is @holding */
	s64 wake;
	s64 last_turn;
	s64 wire_free;		/* when what it has sent will have left the device */
	s64 join_at;

	/* Of each cycle, in nanoseconds. */
	s64 promised;		/* to this node's reservations */
	s64 asked;		/* on top of that; zeroed when it is decided */
	s64 room;		/* what there was when it was decided */
	bool cut;		/* the ring holds less than was promised */

	/* The latest token. */
	struct sbvs_serial serial;
	struct sbvs_token token;
	int place;		/* this node's index in it, or -1 */
	u64 watcher;		/* who sent it, and is the first to miss it */
	bool wanted;		/* a WANT has been sent for it */
	bool timekeeper;	/* this node began its cycle */
	s64 cycle_end;
	s64 cycle_seen;		/* when this node learnt of its cycle */

	/* The turn. */
	bool holding;
	bool fresh;		/* nothing has been sent in it */
	u32 reserved_turns;
	s64 turn_start;
	s64 turn_end;
	s64 heartbeat_at;

	struct sbvs_roster joiners;
	struct sbvs_peer stale;	/* to whom a STALE is to be sent */
	s64 mismatch_at;
	u32 nr_peers;
	struct sbvs_peer peers[SBVS_RING_MAX_PEERS];
	struct sbvs_ring_stats stats;
};

/*
 * Starts a zeroed @ring that has its @notify, @self and @stamp, or changes one.
 * The @params have been checked. A node that is in a ring keeps the ring's.
 */
void sbvs_ring_configure(struct sbvs_ring *ring, const struct sbvs_ring_params *params, u32 mtu);

/* To the others it is a new node, so it joins again. */
void sbvs_ring_set_address(struct sbvs_ring *ring, u64 address);

/* Takes a parsed frame whose tag was right. */
void sbvs_ring_receive(struct sbvs_ring *ring, const struct sbvs_frame *frame, s64 now);

/* @backlog is whether any packet waits. SBVS_RING_SEND_FRAME fills in @frame. */
enum sbvs_ring_action sbvs_ring_next(struct sbvs_ring *ring, s64 now, bool backlog,
				     struct sbvs_frame *frame);
void sbvs_ring_sent(struct sbvs_ring *ring, s64 now, s64 wire_ns);

/* Gives up the rest of a reserved turn. */
void sbvs_ring_yield(struct sbvs_ring *ring);

/*
 * Asks for @ns more of each cycle, one request at a time. When @asked is zero
 * again it has been decided, and granted if @room is at least @ns.
 */
void sbvs_ring_ask(struct sbvs_ring *ring, s64 ns);
void sbvs_ring_release(struct sbvs_ring *ring, s64 ns);

/* How long a node goes without a turn before it sends freely. */
s64 sbvs_ring_fallback_ns(const struct sbvs_ring *ring);

/* What was promised here, and is not held in the ring. */
s64 sbvs_ring_shortfall(const struct sbvs_ring *ring);
enum sbvs_rether_state sbvs_ring_state(const struct sbvs_ring *ring);

#endif /* _SBVS_CORE_RETHER_RING_H */
