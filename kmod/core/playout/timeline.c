// SPDX-License-Identifier: GPL-2.0
/* Converts between positions and times, and moves a play cursor through a track. */

#include "timeline.h"

/* A microsecond of stream time lasts this many nanoseconds, divided by the speed. */
#define NS_AT_UNIT_SPEED (SBVS_NS_A_US * SBVS_NORMAL_RATE)

static u64 entry_due(const struct sbvs_map *map, u32 entry)
{
	return le64_to_cpu(map->entries[entry].due_us);
}

u64 sbvs_entry_position(const struct sbvs_map *map, u32 entry)
{
	return le64_to_cpu(map->entries[entry].position_us);
}

static bool has_lead_out(const struct sbvs_map *map)
{
	return map->scale == SBVS_NORMAL_RATE && map->nr_entries > 1 &&
	       sbvs_entry_position(map, map->nr_entries - 1) == map->duration_us;
}

static u32 nr_entry_points(const struct sbvs_map *map)
{
	return map->nr_entries - has_lead_out(map);
}

u64 sbvs_turn_length(const struct sbvs_map *map)
{
	return has_lead_out(map) ? entry_due(map, map->nr_entries - 1) : map->length_us;
}

bool sbvs_is_lead_out(const struct sbvs_map *map, u32 block, u32 due_us)
{
	return has_lead_out(map) &&
	       entry_due(map, map->nr_entries - 1) == (u64)block * map->cycle_us + due_us;
}

static bool due_after(const struct sbvs_map *map, u32 entry, u64 track_us)
{
	return entry_due(map, entry) > track_us;
}

static bool at_or_beyond(const struct sbvs_map *map, u32 entry, u64 position_us)
{
	return map->scale > 0 ? sbvs_entry_position(map, entry) >= position_us :
				sbvs_entry_position(map, entry) <= position_us;
}

static u32 first_entry(const struct sbvs_map *map, u64 limit,
		       bool (*reached)(const struct sbvs_map *map, u32 entry, u64 limit))
{
	u32 low = 0, high = nr_entry_points(map);

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (reached(map, middle, limit))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

u32 sbvs_entry_by_time(const struct sbvs_map *map, u64 track_us)
{
	u32 after = first_entry(map, track_us, due_after);

	return after ? after - 1 : 0;
}

static u32 entry_beyond(const struct sbvs_map *map, u64 position_us)
{
	return first_entry(map, position_us, at_or_beyond);
}

u32 sbvs_entry_by_position(const struct sbvs_map *map, u64 position_us)
{
	u32 entry;

	if (map->scale < 0) {
		entry = entry_beyond(map, position_us);
		return entry < map->nr_entries ? entry : entry - 1;
	}
	entry = entry_beyond(map, position_us + 1);
	return entry ? entry - 1 : 0;
}

u32 sbvs_entry_to_stop_at(const struct sbvs_map *map, u64 position_us, u64 track_us)
{
	u32 entry = (u32)sbvs_larger(entry_beyond(map, position_us),
				     sbvs_entry_by_time(map, track_us) + 1);

	return entry < nr_entry_points(map) ? entry : map->nr_entries;
}

/* @value * @times / @per, rounded down, for products that need more than 64 bits. */
static s64 scaled(s64 value, u32 times, u32 per)
{
	u64 size = value < 0 ? -(u64)value : (u64)value;
	u64 whole = div64_u64(size, per);
	u64 rest = (size - whole * per) * times;

	if (value < 0)
		return -(s64)(whole * times + div64_u64(rest + per - 1, per));
	return (s64)(whole * times + div64_u64(rest, per));
}

u64 sbvs_position(const struct sbvs_map *map, u64 track_us)
{
	u32 entry = sbvs_entry_by_time(map, track_us);
	u64 from = sbvs_entry_position(map, entry);
	bool last = entry + 1 == map->nr_entries;
	u64 moved, limit;

	if (track_us < entry_due(map, entry))
		return map->scale > 0 ? 0 : from;

	moved = (u64)scaled((s64)(track_us - entry_due(map, entry)),
			    (u32)(map->scale > 0 ? map->scale : -map->scale), SBVS_NORMAL_RATE);
	if (map->scale > 0) {
		limit = last ? map->duration_us : sbvs_entry_position(map, entry + 1);
		return moved < limit - from ? from + moved : limit;
	}
	limit = last ? 0 : sbvs_entry_position(map, entry + 1);
	return moved < from - limit ? from - moved : limit;
}

static u32 block_at(const struct sbvs_map *map, u64 track_us)
{
	return (u32)div64_u64(track_us, map->cycle_us);
}

void sbvs_cursor_jump(struct sbvs_cursor *cursor, u32 entry, s64 at_us)
{
	const struct sbvs_map *map = cursor->map;
	struct sbvs_span *span = &cursor->next;

	*span = (struct sbvs_span){ at_us, 0, SBVS_NOWHERE, SBVS_NOWHERE };
	if (entry != SBVS_NOWHERE) {
		span->index = block_at(map, entry_due(map, entry));
		span->enter_us = (u32)(entry_due(map, entry) - (u64)span->index * map->cycle_us);
		span->start_us -= span->enter_us;
	}
	cursor->done = false;
}

/* The entry that it leaves the track at, or nr_entries. */
static u32 exit_entry(const struct sbvs_cursor *cursor)
{
	if (cursor->loop && cursor->stop >= cursor->map->nr_entries)
		return nr_entry_points(cursor->map);
	return cursor->stop;
}

static bool stops_early(const struct sbvs_cursor *cursor)
{
	return exit_entry(cursor) < cursor->map->nr_entries;
}

static u64 exit_time(const struct sbvs_cursor *cursor)
{
	return stops_early(cursor) ? entry_due(cursor->map, exit_entry(cursor)) :
				     cursor->map->length_us;
}

static u32 last_block(const struct sbvs_cursor *cursor)
{
	const struct sbvs_map *map = cursor->map;

	return stops_early(cursor) ? block_at(map, exit_time(cursor)) : map->nr_blocks - 1;
}

struct sbvs_span sbvs_cursor_take(struct sbvs_cursor *cursor)
{
	const struct sbvs_map *map = cursor->map;
	struct sbvs_span span = cursor->next;
	u64 start_us = (u64)span.index * map->cycle_us;
	u64 end_us;

	span.leave_us = SBVS_NOWHERE;
	if (span.index < last_block(cursor)) {
		cursor->next = (struct sbvs_span){ span.start_us + map->cycle_us, span.index + 1,
						   SBVS_NOWHERE, SBVS_NOWHERE };
		return span;
	}

	end_us = exit_time(cursor);
	if (stops_early(cursor))
		span.leave_us = (u32)(end_us - start_us);
	if (cursor->loop)
		sbvs_cursor_jump(cursor, 0, span.start_us + (s64)(end_us - start_us));
	else
		cursor->done = true;
	return span;
}

struct sbvs_span sbvs_cursor_peek(const struct sbvs_cursor *cursor, u32 skip)
{
	struct sbvs_cursor ahead = *cursor;

	while (skip--)
		sbvs_cursor_take(&ahead);
	return ahead.next;
}

bool sbvs_span_ends_at(const struct sbvs_span *span, const struct sbvs_map *map,
		       const struct sbvs_slice *slice, const struct sbvs_slice *before)
{
	if (le32_to_cpu(slice->due_us) != span->leave_us)
		return le32_to_cpu(slice->due_us) > span->leave_us;
	if (!sbvs_is_lead_out(map, span->index, span->leave_us))
		return slice->flags & SBVS_SLICE_ENTRY;
	return before && before->due_us == slice->due_us &&
	       (before->flags & ~slice->flags & SBVS_SLICE_LEAD_IN);
}

u32 sbvs_cursor_end(const struct sbvs_cursor *cursor)
{
	return cursor->done ? cursor->next.index : last_block(cursor) + 1;
}

struct sbvs_turn sbvs_cursor_turn(const struct sbvs_cursor *cursor)
{
	const struct sbvs_map *map = cursor->map;
	u32 first = block_at(map, entry_due(map, 0)), last = last_block(cursor);

	return (struct sbvs_turn){
		.first = first,
		.nr_blocks = last - first + 1,
		.enter_us = (u32)(entry_due(map, 0) - (u64)first * map->cycle_us),
		.leave_us = (u32)(exit_time(cursor) - (u64)last * map->cycle_us),
	};
}

s64 sbvs_scaled_clock_time(const struct sbvs_anchor *anchor, s64 stream_us)
{
	return anchor->clock_ns -
	       scaled(anchor->stream_us - stream_us, NS_AT_UNIT_SPEED, anchor->speed);
}

s64 sbvs_scaled_stream_time(const struct sbvs_anchor *anchor, s64 clock_ns)
{
	return anchor->stream_us +
	       scaled(clock_ns - anchor->clock_ns, anchor->speed, NS_AT_UNIT_SPEED);
}
