// SPDX-License-Identifier: GPL-2.0
/* A stream's own state: its memory, its position in the title, its status and its notice. */

#include <linux/slab.h>

#include "stream.h"

DEFINE_XARRAY_ALLOC1(sbvs_streams);

int sbvs_stream_check_range(const struct sbvs_map *map, u64 from_us, u64 until_us,
			    struct sbvs_reason *reason)
{
	if (from_us > map->duration_us)
		return sbvs_refuse(reason, -ERANGE, "that is past the title's end, at %llu ms",
				   div_u64(map->duration_us, USEC_PER_MSEC));
	if (until_us && (map->scale > 0 ? until_us <= from_us : until_us >= from_us))
		return sbvs_refuse(reason, -ERANGE,
				   "the stop position does not come after the start");
	return 0;
}

void sbvs_stream_set_stop(struct sbvs_stream *stream, u64 position_us)
{
	struct sbvs_cursor *cursor = &stream->playout.cursor;
	const struct sbvs_map *map = cursor->map;
	u64 until_us = stream->until_us, track_us = sbvs_playout_track_us(&stream->playout);

	cursor->stop = map->nr_entries;
	if (until_us && (map->scale > 0 ? until_us > position_us : until_us < position_us))
		cursor->stop = max(sbvs_entry_beyond(map, until_us),
				   sbvs_entry_by_time(map, track_us) + 1);
}

void sbvs_stream_seek(struct sbvs_stream *stream, const struct sbvs_map *map, u64 position_us)
{
	struct sbvs_playout *playout = &stream->playout;
	u32 entry = sbvs_entry_by_position(map, position_us);

	/* A viewer that has seen nothing needs no lead-in, and gets the title's own bytes. */
	if (!position_us && map->scale == SBVS_NORMAL_RATE && !playout->sender.stats.packets)
		entry = SBVS_NOWHERE;

	sbvs_playout_jump(playout, map, entry);
	playout->cursor.loop = (stream->flags & SBVS_STREAM_LOOP) && map->scale > 0;
	sbvs_stream_set_stop(stream, position_us);
}

void sbvs_stream_free(struct sbvs_stream *stream)
{
	sbvs_sender_close(&stream->playout.sender);
	sbvs_playout_destroy(&stream->playout);
	put_cred(stream->cred);
	kfree(stream->notice);
	kfree(stream);
}

struct sbvs_stream *sbvs_stream_alloc(const struct sbvs_stream_args *args,
				      sbvs_deferred_func_t *work,
				      struct sbvs_reason *reason)
{
	struct sbvs_stream *stream = kzalloc(sizeof(*stream), GFP_KERNEL_ACCOUNT);
	int err;

	if (!stream)
		return ERR_PTR(-ENOMEM);
	err = sbvs_sender_open(&stream->playout.sender, args, reason);
	if (err) {
		kfree(stream);
		return ERR_PTR(err);
	}

	stream->flags = args->flags;
	stream->paused = args->flags & SBVS_STREAM_PAUSED;
	stream->until_us = args->until_us;
	stream->cred = get_current_cred();

	if (sbvs_playout_init(&stream->playout, work))
		goto no_memory;
	if (args->flags & SBVS_STREAM_TIED) {
		stream->notice = kzalloc(sizeof(*stream->notice), GFP_KERNEL_ACCOUNT);
		if (!stream->notice)
			goto no_memory;
		INIT_LIST_HEAD(&stream->notice->node);
	}
	return stream;

no_memory:
	sbvs_stream_free(stream);
	return ERR_PTR(-ENOMEM);
}

void sbvs_stream_post_notice(struct sbvs_stream *stream, enum sbvs_outcome outcome, bool lingers)
{
	const struct sbvs_playout *playout = &stream->playout;

	if (!stream->owner)
		return;
	stream->notice->body = (struct sbvs_notice){
		.stream = stream->id,
		.outcome = outcome,
		.lingers = lingers,
		.packets = playout->sender.stats.packets,
		.bytes = playout->sender.stats.bytes,
		.late_packets = playout->stats.late,
		.dropped_packets = playout->sender.stats.dropped,
		.missed_blocks = playout->stats.missed,
	};
	sbvs_owner_post(stream->owner, stream->notice);
	if (!lingers)
		stream->notice = NULL;
}

static u64 position_of(const struct sbvs_playout *playout)
{
	const struct sbvs_cursor *cursor = &playout->cursor;
	const struct sbvs_map *map = cursor->map;

	if (!cursor->done || playout->playing != playout->tail)
		return sbvs_position(map, sbvs_playout_track_us(playout));
	if (cursor->stop < map->nr_entries)
		return sbvs_entry_position(map, cursor->stop);
	return map->scale > 0 ? map->duration_us : 0;
}

struct sbvs_stream_status sbvs_stream_status(struct sbvs_stream *stream)
{
	static const enum sbvs_state states[] = {
		[SBVS_PHASE_PAUSED] = SBVS_STATE_PAUSED,
		[SBVS_PHASE_FINISHED] = SBVS_STATE_FINISHED,
		[SBVS_PHASE_CUED] = SBVS_STATE_WAITING,
		[SBVS_PHASE_PLAYING] = SBVS_STATE_PLAYING,
		[SBVS_PHASE_BLOCKED] = SBVS_STATE_BLOCKED,
		[SBVS_PHASE_SLIPPED] = SBVS_STATE_WAITING,
		[SBVS_PHASE_RAN_OUT] = SBVS_STATE_PLAYING,
		[SBVS_PHASE_DISCONNECTED] = SBVS_STATE_BLOCKED,
	};
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_stream_status status;
	s64 stream_us;

	sbvs_paced_lock(&playout->paced);
	stream_us = playout->phase == SBVS_PHASE_PLAYING ?
		    min(sbvs_stream_time(&playout->anchor, ktime_get()), playout->at_us) :
		    playout->at_us;
	status = (struct sbvs_stream_status){
		.state = states[playout->phase],
		.position_us = position_of(playout),
		.speed = playout->anchor.speed,
		.rtp_time = sbvs_rtp_time(&playout->sender.rtp, stream_us),
		.rtp_seq = playout->sender.rtp.seq,
		.counters = {
			.packets = playout->sender.stats.packets,
			.bytes = playout->sender.stats.bytes,
			.late = playout->stats.late,
			.dropped = playout->sender.stats.dropped,
			.missed = playout->stats.missed,
			.shed = playout->stats.shed,
			.stalls = playout->stats.stalls,
		},
	};
	sbvs_paced_unlock(&playout->paced);
	return status;
}
