/* SPDX-License-Identifier: GPL-2.0 */
/* RETHER's frames and its token, as the protocol's code sees them. */
#ifndef _SBVS_CORE_RETHER_FRAME_H
#define _SBVS_CORE_RETHER_FRAME_H

#include "params.h"

/* An address is its six bytes as a big-endian number, and never zero. */
struct sbvs_member {
	u64 address;
	u32 hold_ns;
	u32 flags;
};

struct sbvs_roster {
	u32 count;
	struct sbvs_member at[SBVS_RETHER_MAX_NODES];
};

/* Tells one pass of one token from all others. */
struct sbvs_serial {
	u32 generation;
	u64 creator;
	u64 sequence;
};

struct sbvs_token {
	u32 cycle;
	u32 left_ns;
	u32 credit_ns;
	u32 turn;
	u32 cursor;
	u32 holder;	/* an index, as @cursor is */
	struct sbvs_roster members;
};

/* A frame of uapi/sbvs_rether.h. Only a TOKEN has a @token. */
struct sbvs_frame {
	u32 type;
	u64 sender;
	u64 subject;
	u64 stamp;
	u64 argument;
	struct sbvs_serial serial;
	struct sbvs_ring_params params;
	struct sbvs_token token;
};

/* Returns where the tag lies in these bytes, or 0 if they cannot be a frame. */
u32 sbvs_frame_tag_offset(const u8 *data, size_t size);

/* Checks all but the tag. @data need not be aligned. */
bool sbvs_frame_parse(struct sbvs_frame *frame, const u8 *data, size_t size);

/* The length that @frame will have, with its tag. */
u32 sbvs_frame_size(const struct sbvs_frame *frame);

/* Writes all but the tag. */
void sbvs_frame_build(const struct sbvs_frame *frame, u8 *data);

/* Positive if @a supersedes @b, and zero if they are the same. */
int sbvs_serial_compare(const struct sbvs_serial *a, const struct sbvs_serial *b);

/* Returns the member's index, or -1. */
int sbvs_roster_find(const struct sbvs_roster *roster, u64 address);
void sbvs_roster_remove(struct sbvs_roster *roster, u32 index);

/* The sum of the holding times. */
s64 sbvs_roster_held(const struct sbvs_roster *roster);

#endif /* _SBVS_CORE_RETHER_FRAME_H */
