// SPDX-License-Identifier: GPL-2.0
/* Keeps each block in its stream's queue, from when it is asked for until it is sent. */

#include "cache.h"
#include "prefetch.h"

/* A short loop may come round many times in a cycle, but has no more blocks for that. */
u32 sbvs_prefetch_depth(const struct sbvs_stream *stream)
{
	u32 depth = stream->feed.demand.depth;

	BUILD_BUG_ON(BITS_PER_TYPE(stream->early) < SBVS_MAX_DEPTH);
	if (depth > SBVS_MAX_DEPTH || sbvs_is_resident(&stream->playout.cursor, depth))
		return SBVS_MAX_DEPTH;
	return depth;
}

bool sbvs_prefetch_has_room(const struct sbvs_stream *stream, u32 skip)
{
	const struct sbvs_playout *playout = &stream->playout;

	return !playout->cursor.done &&
	       playout->tail + skip - stream->head < min(sbvs_prefetch_depth(stream),
							 playout->queue_size);
}

/* A block that is read out of turn waits beyond the tail for those before it. */
void sbvs_prefetch_add(struct sbvs_stream *stream, u32 skip, struct sbvs_block *block)
{
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_cursor *cursor = &playout->cursor;

	sbvs_playout_at(playout, playout->tail + skip)->block = block;
	stream->early |= BIT_ULL(skip);

	sbvs_paced_lock(&playout->paced);
	for (; stream->early & 1; stream->early >>= 1)
		sbvs_playout_at(playout, playout->tail++)->span = sbvs_cursor_take(cursor);
	sbvs_paced_unlock(&playout->paced);
}

u32 sbvs_prefetch_take(struct sbvs_stream *stream, struct sbvs_block **blocks)
{
	struct sbvs_playout *playout = &stream->playout;
	u32 count = 0;

	for (; stream->head != playout->tail; stream->head++)
		blocks[count++] = sbvs_playout_at(playout, stream->head)->block;
	for (; stream->early; stream->early &= stream->early - 1)
		blocks[count++] = sbvs_playout_at(playout,
						  playout->tail + __ffs64(stream->early))->block;
	return count;
}

void sbvs_prefetch_put(struct sbvs_stream *stream, struct sbvs_block **blocks, u32 count)
{
	while (count--)
		sbvs_cache_put(stream->title, *blocks++);
}

void sbvs_prefetch_release_all(struct sbvs_stream *stream)
{
	struct sbvs_block *blocks[SBVS_MAX_DEPTH];

	sbvs_prefetch_put(stream, blocks, sbvs_prefetch_take(stream, blocks));
}

/* Without the pacer's lock, which a busy pacer would make every stream wait for. */
static void release_sent(struct sbvs_stream *stream)
{
	struct sbvs_playout *playout = &stream->playout;
	enum sbvs_phase phase = READ_ONCE(playout->phase);
	/* Pairs with the release in next_span(), after which the pacer is done with a block. */
	u32 playing = smp_load_acquire(&playout->playing);

	stream->running = phase == SBVS_PHASE_CUED || phase == SBVS_PHASE_PLAYING;
	/* A resident loop's blocks stay until its second turn has taken them. */
	if (stream->running && stream->feed.booking.first < stream->feed.booking.last &&
	    sbvs_is_resident(&playout->cursor, stream->feed.demand.depth))
		return;
	for (; stream->head != playing; stream->head++)
		sbvs_cache_put(stream->title, sbvs_playout_at(playout, stream->head)->block);
}

void sbvs_prefetch_release_sent(struct sbvs_schedule *schedule)
{
	struct sbvs_stream *stream;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		release_sent(stream);
		cond_resched();
	}
}
