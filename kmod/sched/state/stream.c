// SPDX-License-Identifier: GPL-2.0
/* A stream's own state: its memory, its position in the title, its status and its notice. */

#include "lib/alloc.h"
#include "stream.h"

DEFINE_XARRAY_ALLOC1(sbvs_streams);
/* A stream is a little over 1 KiB, which kmalloc() would round up to 2. */
static struct kmem_cache *stream_slab;

int sbvs_streams_init(void)
{
	stream_slab = KMEM_CACHE(sbvs_stream, SLAB_HWCACHE_ALIGN);
	return stream_slab ? 0 : -ENOMEM;
}

void sbvs_streams_exit(void)
{
	kmem_cache_destroy(stream_slab);
}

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
		cursor->stop = sbvs_entry_to_stop_at(map, until_us, track_us);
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

int sbvs_refuse_no_stream(u32 id, struct sbvs_reason *reason)
{
	return sbvs_refuse(reason, -ENOENT, "there is no stream %u", id);
}

static void free_stream(struct rcu_head *rcu)
{
	struct sbvs_stream *stream = container_of(rcu, struct sbvs_stream, rcu);

	put_cred(stream->cred);
	kmem_cache_free(stream_slab, stream);
}

void sbvs_stream_free(struct sbvs_stream *stream)
{
	sbvs_sender_close(&stream->playout.sender);
	sbvs_playout_destroy(&stream->playout);
	kfree(stream->tie);
	call_rcu(&stream->rcu, free_stream);
}

struct sbvs_stream *sbvs_stream_alloc(const struct sbvs_stream_args *args,
				      sbvs_deferred_func_t *work,
				      struct sbvs_reason *reason)
{
	struct sbvs_stream *stream = kmem_cache_zalloc(stream_slab, SBVS_GFP_ACCOUNT);
	int err;

	if (!stream)
		return ERR_PTR(-ENOMEM);
	err = sbvs_sender_open(&stream->playout.sender, args, reason);
	if (err) {
		call_rcu(&stream->rcu, free_stream);
		return ERR_PTR(err);
	}

	stream->feed.cursor = &stream->playout.cursor;
	stream->flags = args->flags;
	stream->paused = args->flags & SBVS_STREAM_PAUSED;
	stream->until_us = args->until_us;
	stream->cred = get_current_cred();
	stream->by_admin = ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
	if (args->flags & SBVS_STREAM_TIED)
		stream->tie = kzalloc(sizeof(*stream->tie), SBVS_GFP_ACCOUNT);
	if (sbvs_playout_init(&stream->playout, work) ||
	    ((args->flags & SBVS_STREAM_TIED) && !stream->tie)) {
		sbvs_stream_free(stream);
		return ERR_PTR(-ENOMEM);
	}
	return stream;
}

void sbvs_stream_post_notice(struct sbvs_stream *stream, enum sbvs_outcome outcome, bool lingers)
{
	const struct sbvs_playout *playout = &stream->playout;

	if (!stream->tie)
		return;
	sbvs_tie_post(stream->tie, &(struct sbvs_notice){
		.stream = stream->id,
		.outcome = outcome,
		.lingers = lingers,
		.packets = playout->sender.stats.packets,
		.bytes = playout->sender.stats.bytes,
		.late_packets = playout->stats.late,
		.dropped_packets = sbvs_sender_dropped(&playout->sender),
		.missed_blocks = playout->stats.missed,
	});
	if (!lingers)
		stream->tie = NULL;
}

static u64 waited_ns(const struct sbvs_wait *wait, s64 now)
{
	s64 this_ns = wait->from_ns ? min(now, wait->start_ns) - wait->from_ns : 0;

	return wait->earlier_ns + max(this_ns, 0LL);
}

void sbvs_stream_end_wait(struct sbvs_stream *stream)
{
	stream->wait.earlier_ns = waited_ns(&stream->wait, ktime_get());
	stream->wait.from_ns = 0;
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

static struct sbvs_stream_status status_of(const struct sbvs_stream *stream)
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
	const struct sbvs_playout *playout = &stream->playout;
	enum sbvs_obstacle obstacle = SBVS_OBSTACLE_NONE;
	s64 now = ktime_get(), stream_us;

	if (playout->phase == SBVS_PHASE_PLAYING)
		obstacle = playout->sender.obstacle;
	stream_us = playout->phase == SBVS_PHASE_PLAYING ?
		    min(sbvs_stream_time(&playout->anchor, now), playout->at_us) :
		    playout->at_us;
	return (struct sbvs_stream_status){
		.state = obstacle ? SBVS_STATE_BLOCKED : states[playout->phase],
		.obstacle = obstacle,
		.queued = playout->phase == SBVS_PHASE_CUED && stream->wait.from_ns,
		.start_ns = playout->phase == SBVS_PHASE_CUED ? stream->wait.start_ns : S64_MAX,
		.position_us = position_of(playout),
		.track_us = sbvs_playout_track_us(playout),
		.until_us = stream->until_us,
		.map = playout->cursor.map,
		.speed = playout->anchor.speed,
		.rtp_time = sbvs_rtp_time(&playout->sender.rtp, stream_us),
		.rtp_seq = playout->sender.rtp.seq,
		.counters = {
			.packets = playout->sender.stats.packets,
			.bytes = playout->sender.stats.bytes,
			.late = playout->stats.late,
			.dropped = sbvs_sender_dropped(&playout->sender),
			.missed = playout->stats.missed,
			.shed = playout->stats.shed,
			.stalls = playout->stats.stalls,
			.waits = stream->wait.count,
			.waited_us = div_u64(waited_ns(&stream->wait, now), NSEC_PER_USEC),
		},
	};
}

struct sbvs_stream_status sbvs_stream_status(struct sbvs_stream *stream)
{
	struct sbvs_stream_status status;

	sbvs_paced_lock(&stream->playout.paced);
	status = stream->frozen ? stream->shown : status_of(stream);
	sbvs_paced_unlock(&stream->playout.paced);
	return status;
}

static void set_frozen(struct sbvs_stream *stream, bool frozen)
{
	sbvs_paced_lock(&stream->playout.paced);
	stream->shown = status_of(stream);
	stream->frozen = frozen;
	sbvs_paced_unlock(&stream->playout.paced);
}

void sbvs_stream_freeze(struct sbvs_stream *stream)
{
	set_frozen(stream, true);
}

void sbvs_stream_thaw(struct sbvs_stream *stream)
{
	set_frozen(stream, false);
}
