/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Four kinds of time meet in a stream:
 *
 *   position     the place in the title that the viewer sees
 *   track time   when a datagram is due, from the start of its track
 *   stream time  track time, made to run on through jumps and loops
 *   clock time   CLOCK_MONOTONIC, in nanoseconds; the others are in microseconds
 *
 * A map's last entry may be a lead-out (see uapi/sbvs_format.h). That is no entry
 * point, and no search here finds it.
 */
#ifndef _SBVS_CORE_PLAYOUT_TIMELINE_H
#define _SBVS_CORE_PLAYOUT_TIMELINE_H

#include "../format/map.h"

u64 sbvs_entry_position(const struct sbvs_map *map, u32 entry);

/* The last entry point that is due by @track_us, or else the first. */
u32 sbvs_entry_by_time(const struct sbvs_map *map, u64 track_us);

/* The entry point at or before @position_us in the title, or else the nearest. */
u32 sbvs_entry_by_position(const struct sbvs_map *map, u64 position_us);

/* The first entry point after @track_us that is at or beyond @position_us, or nr_entries. */
u32 sbvs_entry_to_stop_at(const struct sbvs_map *map, u64 position_us, u64 track_us);

/* How long a loop takes to send the whole track. It is never zero. */
u64 sbvs_turn_length(const struct sbvs_map *map);

/* Whether the track has a lead-out that is due @due_us into @block. */
bool sbvs_is_lead_out(const struct sbvs_map *map, u32 block, u32 due_us);

u64 sbvs_position(const struct sbvs_map *map, u64 track_us);

#define SBVS_NOWHERE 0xffffffff

/* A span is the stretch of one block that is played without a jump. */
struct sbvs_span {
	s64 start_us;		/* the stream time of the block's start */
	u32 index;
	u32 enter_us;		/* jump to the entry point that is due then, or NOWHERE */
	u32 leave_us;		/* leave at the entry that is due then, or NOWHERE */
};

/*
 * A span ends before an entry point's lead-in, but after a lead-out. @before is the
 * slice before @slice in its block, if there is one.
 */
bool sbvs_span_ends_at(const struct sbvs_span *span, const struct sbvs_map *map,
		       const struct sbvs_slice *slice, const struct sbvs_slice *before);

/* A stream's play cursor: it yields the spans that are still to be played, in order. */
struct sbvs_cursor {
	const struct sbvs_map *map;
	struct sbvs_span next;
	u32 stop;		/* the entry point that ends it, or nr_entries */
	bool loop;
	bool done;
};

/* Goes on from @entry, or from the very start if that is NOWHERE, at stream time @at_us. */
void sbvs_cursor_jump(struct sbvs_cursor *cursor, u32 entry, s64 at_us);
struct sbvs_span sbvs_cursor_take(struct sbvs_cursor *cursor);
/* The span that it would yield after @skip others. */
struct sbvs_span sbvs_cursor_peek(const struct sbvs_cursor *cursor, u32 skip);

/* The block after the last that it takes before it ends or loops. */
u32 sbvs_cursor_end(const struct sbvs_cursor *cursor);

/* What a loop plays in each turn after its first. */
struct sbvs_turn {
	/* The blocks that it touches. */
	u32 first;
	u32 nr_blocks;
	u32 enter_us;		/* into the first block */
	u32 leave_us;		/* into the last */
};

struct sbvs_turn sbvs_cursor_turn(const struct sbvs_cursor *cursor);

/* Stream time @stream_us falls at clock time @clock_ns. */
struct sbvs_anchor {
	s64 clock_ns;
	s64 stream_us;
	u32 speed;
};

#define SBVS_NS_A_US 1000

/* Rounded so that what is due at the clock time returned has come by then. */
s64 sbvs_scaled_clock_time(const struct sbvs_anchor *anchor, s64 stream_us);
s64 sbvs_scaled_stream_time(const struct sbvs_anchor *anchor, s64 clock_ns);

/* The same, but quick at normal speed. */
static inline s64 sbvs_clock_time(const struct sbvs_anchor *anchor, s64 stream_us)
{
	if (anchor->speed != SBVS_NORMAL_RATE)
		return sbvs_scaled_clock_time(anchor, stream_us);
	return anchor->clock_ns + (stream_us - anchor->stream_us) * SBVS_NS_A_US;
}

static inline s64 sbvs_stream_time(const struct sbvs_anchor *anchor, s64 clock_ns)
{
	s64 since_ns = clock_ns - anchor->clock_ns;

	if (anchor->speed != SBVS_NORMAL_RATE || since_ns < 0)
		return sbvs_scaled_stream_time(anchor, clock_ns);
	return anchor->stream_us + (s64)div64_u64((u64)since_ns, SBVS_NS_A_US);
}

#endif /* _SBVS_CORE_PLAYOUT_TIMELINE_H */
