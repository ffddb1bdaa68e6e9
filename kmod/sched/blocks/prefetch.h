/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_BLOCKS_PREFETCH_H
#define _SBVS_SCHED_BLOCKS_PREFETCH_H

#include "sched/state/stream.h"

/* These two are for the block that is @skip after the next of the stream's itinerary. */
bool sbvs_prefetch_has_room(const struct sbvs_stream *stream, u32 skip);
struct sbvs_block *sbvs_prefetch(struct sbvs_stream *stream, u32 skip, enum sbvs_lane lane);

/* Empties the ring of a stream that is off the pacer into @blocks, in order, to be put later. */
u32 sbvs_prefetch_take(struct sbvs_stream *stream, struct sbvs_block **blocks);
void sbvs_prefetch_put(struct sbvs_stream *stream, struct sbvs_block **blocks, u32 count);

/* Lets go of all the blocks of a stream that will not run again. */
void sbvs_prefetch_release_all(struct sbvs_stream *stream);

/* Lets go of what the array's streams have sent, and notes which of them are running. */
void sbvs_prefetch_release_sent(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_BLOCKS_PREFETCH_H */
