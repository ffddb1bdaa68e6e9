// SPDX-License-Identifier: GPL-2.0
/*
 * Pauses, resumes, seeks, scans or holds a stream, or changes its speed or
 * rendition. Everything is checked before the stream is touched.
 */

#include "sched/admission/account.h"
#include "sched/admission/reserve.h"
#include "sched/cycle/cue.h"
#include "sched/cycle/cycle.h"
#include "sched/playout/frame_end.h"
#include "sched/state/totals.h"
#include "stream_change.h"

/* A third of a second, and enough for the largest frame at the usual size of a burst. */
#define MAX_WAITS 256

/* Where a change leaves the stream. */
struct target {
	const struct sbvs_map *map;
	u64 position_us;
	u64 until_us;
	u32 speed;
	u32 rendition;		/* that it is to be admitted to */
	bool paused;
	bool jumps;
};

static int check_limits(const struct sbvs_change *change, struct sbvs_reason *reason)
{
	if (change->has_position && change->has_skip)
		return sbvs_refuse(reason, -EINVAL, "a seek is absolute or relative, not both");
	if (change->has_scale && !change->scale)
		return sbvs_refuse(reason, -EINVAL, "a scale of zero is a pause");
	if (change->has_speed && (!change->speed || change->speed > SBVS_MAX_SPEED))
		return sbvs_refuse(reason, -ERANGE, "the speed must be from 0.001 to %u",
				   SBVS_MAX_SPEED / SBVS_NORMAL_RATE);
	if (change->hold_cycles > SBVS_MAX_HOLD_CYCLES)
		return sbvs_refuse(reason, -ERANGE, "a hold lasts at most %u cycles",
				   SBVS_MAX_HOLD_CYCLES);
	return 0;
}

static const struct sbvs_map *choose_track(const struct sbvs_stream *stream,
					   const struct sbvs_change *change,
					   struct sbvs_reason *reason)
{
	const struct sbvs_map *map = stream->playout.cursor.map;
	s32 scale = change->has_scale ? change->scale : map->scale;
	u32 rendition = map->base;
	int err;

	/* One that has fallen back tries its own rendition again whenever it jumps. */
	if (change->has_rendition)
		rendition = change->rendition;
	else if (change->has_position || change->has_skip || scale != map->scale)
		rendition = stream->rendition;

	if (rendition == map->base && scale == map->scale)
		return map;
	err = sbvs_title_check_rendition(stream->title, rendition, reason);
	if (err)
		return ERR_PTR(err);
	return sbvs_title_track(stream->title, rendition, scale) ?:
	       ERR_PTR(sbvs_refuse(reason, -EOPNOTSUPP, "the title has no %s track",
				   scale < 0 ? "rewind" : "fast-forward"));
}

static u64 skipped(u64 position_us, s64 skip_us, u64 duration_us)
{
	skip_us = clamp_t(s64, skip_us, -(s64)duration_us, duration_us);
	return clamp_t(s64, position_us + skip_us, 0, duration_us);
}

static int find_target(struct target *target, const struct sbvs_stream *stream,
		       const struct sbvs_change *change, const struct sbvs_stream_status *status,
		       struct sbvs_reason *reason)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	const struct sbvs_map *map = choose_track(stream, change, reason);

	if (IS_ERR(map))
		return PTR_ERR(map);

	*target = (struct target){
		.map = map,
		.position_us = change->has_position ? change->position_us :
			       skipped(status->position_us, change->skip_us, map->duration_us),
		.until_us = change->has_until ? change->until_us : stream->until_us,
		.speed = change->has_speed ? change->speed : status->speed,
		.rendition = change->has_rendition ? change->rendition : stream->rendition,
		.paused = change->has_paused ? change->paused : stream->paused,
		.jumps = change->has_position || change->has_skip || map != cursor->map,
	};

	/* One that has reached its stop position goes on from there if that is moved. */
	if (status->state == SBVS_STATE_FINISHED && target->until_us != stream->until_us &&
	    cursor->stop < cursor->map->nr_entries)
		target->jumps = true;

	return sbvs_stream_check_range(map, target->position_us,
				       change->has_until ? change->until_us : 0, reason);
}

/* A stream that is asked to go on as it is must not be disturbed. */
static bool changes_nothing(const struct target *target, const struct sbvs_stream *stream,
			    const struct sbvs_change *change,
			    const struct sbvs_stream_status *status)
{
	if (target->jumps || change->has_hold || target->speed != status->speed ||
	    target->rendition != stream->rendition || target->until_us != stream->until_us ||
	    target->paused != stream->paused || change->has_rtp_time)
		return false;
	return status->state == SBVS_STATE_PLAYING || status->queued || !change->has_paused;
}

/* A viewer is left with part of a frame rather than that others should be kept waiting. */
static int finish_frame(struct sbvs_stream *stream, const struct sbvs_change *change)
{
	struct sbvs_owner *owner = stream->tie ? stream->tie->owner : NULL;

	if (sbvs_frame_finish(&stream->playout) || change->nr_waits >= MAX_WAITS)
		return 0;
	if (owner && !change->nr_waits && sbvs_owner_is_busy(owner))
		return 0;
	if (owner)
		sbvs_owner_count_wait(owner, SBVS_SHORTEST_GAP_US);
	return -EINPROGRESS;
}

static int readmit(struct sbvs_stream *stream, const struct target *target,
		   struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_request request = { stream->title, stream, target->rendition,
					stream->playout.cursor, target->speed };

	if (target->jumps) {
		request.cursor.map = target->map;
		request.cursor.stop = target->map->nr_entries;
		sbvs_cursor_jump(&request.cursor,
				 sbvs_entry_by_position(target->map, target->position_us), 0);
	}
	/* Even on a rewind track, which gives way to one that loops. */
	request.cursor.loop = stream->flags & SBVS_STREAM_LOOP;
	return min(sbvs_stream_reserve(stream, &request, grant, reason), 0);
}

int sbvs_stream_change(struct sbvs_stream *stream, const struct sbvs_change *change,
		       struct sbvs_stream_status *status, struct sbvs_bandwidth_grant *grant,
		       struct sbvs_reason *reason)
{
	struct sbvs_playout *playout = &stream->playout;
	struct target target;
	bool stop_moved;
	s64 when;
	int err;

	lockdep_assert_held(&stream->title->schedule->lock);

	sbvs_cycle_update(stream->title->schedule);
	*status = sbvs_stream_status(stream);
	err = check_limits(change, reason) ?: find_target(&target, stream, change, status, reason);
	if (err || changes_nothing(&target, stream, change, status))
		return err;

	if (target.jumps || target.paused || change->hold_cycles) {
		err = finish_frame(stream, change);
		if (err)
			return err;
	}
	if (target.speed != status->speed || target.rendition != stream->rendition) {
		err = readmit(stream, &target, grant, reason);
		if (err == -ENOSPC)
			sbvs_totals_count_refusal(reason);
	} else if (!target.paused) {
		err = sbvs_accounts_ask(&stream->feed.demand, grant);
	}
	if (err) {
		sbvs_frame_carry_on(playout);
		return err;
	}

	sbvs_stream_halt(stream);
	stop_moved = target.until_us != stream->until_us;
	stream->until_us = target.until_us;
	stream->paused = target.paused;
	playout->anchor.speed = target.speed;
	if (target.jumps)
		sbvs_stream_seek(stream, target.map, target.position_us);
	else if (stop_moved && !playout->cursor.done)
		sbvs_stream_set_stop(stream, target.position_us);
	if (change->has_rtp_time)
		sbvs_rtp_set_time(&playout->sender.rtp, playout->at_us, change->rtp_time);

	when = ktime_get() + change->hold_cycles * stream->title->schedule->cycle.length_ns;
	sbvs_stream_cue(stream, max(when, sbvs_frame_earliest_start(playout)), grant);
	*status = stream->shown;
	return 0;
}
