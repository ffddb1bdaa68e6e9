/* SPDX-License-Identifier: GPL-2.0 */
/* Puts blocks into a stream's queue, and releases them once they are sent. */
#ifndef _SBVS_SCHED_BLOCKS_PREFETCH_H
#define _SBVS_SCHED_BLOCKS_PREFETCH_H

#include "sched/state/stream.h"

/* How many spans its queue may have. */
u32 sbvs_prefetch_depth(const struct sbvs_stream *stream);

/* These two are for the block that is @skip after the next one of the stream's cursor. */
bool sbvs_prefetch_has_room(const struct sbvs_stream *stream, u32 skip);
/* Takes over @block, which is from the cache. */
void sbvs_prefetch_add(struct sbvs_stream *stream, u32 skip, struct sbvs_block *block);

/* Empties the queue of a stream that is off the pacer into @blocks, to be put later. */
u32 sbvs_prefetch_take(struct sbvs_stream *stream, struct sbvs_block **blocks);
void sbvs_prefetch_put(struct sbvs_stream *stream, struct sbvs_block **blocks, u32 count);
/* Both at once. */
void sbvs_prefetch_release_all(struct sbvs_stream *stream);

/* Releases what the array's streams have sent, and notes which of them are running. */
void sbvs_prefetch_release_sent(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_BLOCKS_PREFETCH_H */
