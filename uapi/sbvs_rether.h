/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * RETHER: the frames that nodes exchange, and the generic netlink family that
 * sets the qdisc up. Documentation/reference/rether-protocol.md describes the protocol.
 */
#ifndef _UAPI_SBVS_RETHER_H
#define _UAPI_SBVS_RETHER_H

#include <linux/types.h>

#include "sbvs_histogram.h"

#define SBVS_RETHER_QDISC		"rether"

/* IEEE 802's first local experimental EtherType, and a locally administered group. */
#define SBVS_RETHER_ETHERTYPE		0x88b5
#define SBVS_RETHER_GROUP		{ 0x03, 0x53, 0x42, 0x56, 0x53, 0x00 }
#define SBVS_RETHER_VERSION		1

#define SBVS_RETHER_MAX_NODES		64
#define SBVS_RETHER_MIN_RATE_KBPS	100
#define SBVS_RETHER_MAX_RATE_KBPS	1000000000
#define SBVS_RETHER_MIN_CYCLE_US	2000
#define SBVS_RETHER_MAX_CYCLE_US	1000000
#define SBVS_RETHER_MAX_ORDINARY	90	/* per cent */

/*
 * A frame is a header, a body that depends on its type, and a tag. Numbers are
 * big-endian. A sender zeroes reserved fields and unknown flags. A receiver
 * ignores them, and any bytes between the body and the tag: that is the room
 * for additions. A change that old nodes must not ignore takes a new version.
 *
 * The tag is the SipHash-2-4 of all that precedes it, least significant byte
 * first. A ring without a key uses one of zeroes.
 */
#define SBVS_RETHER_KEY_SIZE		16
#define SBVS_RETHER_TAG_SIZE		8

enum sbvs_rether_type {
	SBVS_RETHER_SWITCH = 1,	/* stop sending freely, and answer with JOIN */
	SBVS_RETHER_JOIN,	/* add the sender, with a holding time of @argument ns */
	SBVS_RETHER_TOKEN,	/* it is @subject's turn; sent again, it is a probe */
	SBVS_RETHER_ALIVE,	/* the sender has the token, or has passed it on */
	SBVS_RETHER_WANT,	/* the sender has a use for the resting token */
	SBVS_RETHER_END,	/* the last reservation is gone: send freely */
	SBVS_RETHER_STALE,	/* @subject's stamps must rise above @argument */
};

/**
 * struct sbvs_rether_header - the start of every frame
 * @version: SBVS_RETHER_VERSION
 * @type: an &enum sbvs_rether_type
 * @length: from here to the end of the tag
 * @sender: the node's address, repeated here so that the tag covers it
 * @subject: depends on @type; otherwise zero
 * @stamp: rises with each frame of a sender, modulo 2^64
 * @argument: depends on @type; otherwise zero
 * @sequence: rises each time that the token is passed
 * @generation: rises each time that a token is made, and wraps; the later survives
 * @creator: who made the token; within a generation the lower survives
 * @ordinary_percent: of a cycle, what cannot be reserved
 * @reserved: zero
 * @rate_kbps: of the medium
 * @cycle_us: the token cycle
 * @spare: zero
 */
struct sbvs_rether_header {
	__u8 version;
	__u8 type;
	__be16 length;
	__u8 sender[6];
	__u8 subject[6];
	__be64 stamp;
	__be64 argument;
	__be64 sequence;
	__be32 generation;
	__u8 creator[6];
	__u8 ordinary_percent;
	__u8 reserved;
	__be32 rate_kbps;
	__be32 cycle_us;
	__be32 spare;
};

enum sbvs_rether_turn {
	SBVS_RETHER_TURN_RESERVED,
	SBVS_RETHER_TURN_ORDINARY,
	SBVS_RETHER_TURN_REST,		/* keep the token until it is wanted or the cycle ends */
};

/**
 * struct sbvs_rether_token - the body of a TOKEN; its members follow
 * @cycle: counts the cycles
 * @left_ns: of this cycle, when the frame has left the wire
 * @credit_ns: what is left of the ordinary turn at @cursor
 * @turn: an &enum sbvs_rether_turn
 * @cursor: the member at which ordinary turns go on
 * @nr_members: 1 to SBVS_RETHER_MAX_NODES
 * @reserved: zero
 */
struct sbvs_rether_token {
	__be32 cycle;
	__be32 left_ns;
	__be32 credit_ns;
	__u8 turn;
	__u8 cursor;
	__u8 nr_members;
	__u8 reserved;
};

#define SBVS_RETHER_SERVED	0x01	/* it has had its reserved turn in this cycle */
#define SBVS_RETHER_POLLED	0x02	/* it has had an ordinary turn in this cycle */
#define SBVS_RETHER_BACKLOG	0x04	/* it has more to send */
#define SBVS_RETHER_FLAGS	0x07

/**
 * struct sbvs_rether_member - a live node
 * @address: its own, and no other member's
 * @flags: SBVS_RETHER_SERVED and so on
 * @reserved: zero
 * @hold_ns: of each cycle, for its reservations and the cost of visiting it
 */
struct sbvs_rether_member {
	__u8 address[6];
	__u8 flags;
	__u8 reserved;
	__be32 hold_ns;
};

/*
 * Netlink. All is within the caller's network namespace, and changes need
 * CAP_NET_ADMIN in the initial user namespace. A refusal carries a sentence in
 * its extended ack, and ENOSPC always means that admission refused.
 */
#define SBVS_RETHER_GENL_NAME		"sbvs_rether"
#define SBVS_RETHER_GENL_VERSION	1
#define SBVS_RETHER_GENL_EVENTS		"events"

enum sbvs_rether_cmd {
	SBVS_RETHER_CMD_UNSPEC,
	/* Dump, a message a device: IFINDEX to ORDINARY_PERCENT, and KEYED to ROTATIONS. */
	SBVS_RETHER_CMD_GET,
	/* IFINDEX, and any of RATE to KEY. With reservations, EBUSY unless only KEY changes. */
	SBVS_RETHER_CMD_SET,
	/* IFINDEX, PORT or MARK, RATE, and PACKET_SIZE if need be. Replaces an earlier one. */
	SBVS_RETHER_CMD_RESERVE,
	/* IFINDEX, and PORT or MARK. */
	SBVS_RETHER_CMD_RELEASE,
	/* From the kernel: IFINDEX, IFNAME, EVENT and TEXT. */
	SBVS_RETHER_CMD_EVENT,
	/* Dump, a message a reservation: IFINDEX, PORT or MARK, RATE, PACKET_SIZE, HOLD_NS. */
	SBVS_RETHER_CMD_RESERVATION_GET,
};

enum sbvs_rether_attr {
	SBVS_RETHER_A_UNSPEC,
	SBVS_RETHER_A_PAD,
	SBVS_RETHER_A_IFINDEX,		/* u32 */
	SBVS_RETHER_A_IFNAME,		/* string */
	SBVS_RETHER_A_RATE,		/* u64: bits a second; a reservation's, of IP packets */
	SBVS_RETHER_A_CYCLE_US,		/* u32 */
	SBVS_RETHER_A_ORDINARY_PERCENT,	/* u32 */
	SBVS_RETHER_A_KEY,		/* binary, never reported; zeroes for none */

	SBVS_RETHER_A_PORT,		/* u16: UDP or TCP, source or destination */
	SBVS_RETHER_A_MARK,		/* u32 */
	SBVS_RETHER_A_PACKET_SIZE,	/* u32: of a typical IP packet; by default the MTU */
	SBVS_RETHER_A_HOLD_NS,		/* u32: of each cycle */

	SBVS_RETHER_A_EVENT,		/* u32: enum sbvs_rether_event */
	SBVS_RETHER_A_TEXT,		/* string */

	SBVS_RETHER_A_KEYED,		/* flag */
	SBVS_RETHER_A_ADDRESS,		/* binary, 6 bytes */
	SBVS_RETHER_A_STATE,		/* u32: enum sbvs_rether_state */
	SBVS_RETHER_A_GENERATION,	/* u32 */
	SBVS_RETHER_A_MEMBER,		/* nest of ADDRESS and HOLD_NS, repeated */
	SBVS_RETHER_A_CAPACITY_NS,	/* u32: of each cycle, what all members may hold */
	SBVS_RETHER_A_NR_STREAMS,	/* u32: the server's reservations */
	SBVS_RETHER_A_STREAMS_NS,	/* u32: of each cycle, what they add up to */
	SBVS_RETHER_A_SHORTFALL_NS,	/* u32: promised here, but not held in the ring */
	SBVS_RETHER_A_ROTATION_NS,	/* u64: measured, a running mean */
	SBVS_RETHER_A_WORST_ROTATION_NS, /* u64: since this node entered the ring */
	SBVS_RETHER_A_PROBES,		/* u64: tokens sent again */
	SBVS_RETHER_A_MALFORMED,	/* u64: frames dropped, and so for the next three */
	SBVS_RETHER_A_WRONG_KEY,	/* u64 */
	SBVS_RETHER_A_REPLAYED,		/* u64 */
	SBVS_RETHER_A_MISMATCHED,	/* u64: for another rate, cycle or ordinary share */
	SBVS_RETHER_A_ROTATIONS,	/* struct sbvs_histogram: in all the rings it was in */

	__SBVS_RETHER_A_MAX
};

#define SBVS_RETHER_A_MAX (__SBVS_RETHER_A_MAX - 1)

enum sbvs_rether_state {
	SBVS_RETHER_STATE_FREE = 1,	/* nothing is reserved on the segment */
	SBVS_RETHER_STATE_SWITCHING,
	SBVS_RETHER_STATE_JOINING,
	SBVS_RETHER_STATE_RING,
	SBVS_RETHER_STATE_FALLBACK,	/* there is a ring, but it gives this node no turn */
};

enum sbvs_rether_event {
	SBVS_RETHER_EVENT_RING_STARTED = 1,
	SBVS_RETHER_EVENT_RING_ENDED,
	SBVS_RETHER_EVENT_NODE_JOINED,
	SBVS_RETHER_EVENT_NODE_LOST,
	SBVS_RETHER_EVENT_TOKEN_LOST,
	SBVS_RETHER_EVENT_FALLBACK,
	SBVS_RETHER_EVENT_RING_REGAINED,
	SBVS_RETHER_EVENT_RESERVATION_CUT,
	SBVS_RETHER_EVENT_RESERVATION_RESTORED,
	SBVS_RETHER_EVENT_MISMATCH,
};

#endif /* _UAPI_SBVS_RETHER_H */
