// SPDX-License-Identifier: GPL-2.0
/*
 * A stream's deferred work: reports the faults that its pacer met, begins a move
 * to another device, and restarts or ends a stream that the pacer has stopped.
 */

#include "sched/cycle/cue.h"
#include "sched/cycle/cycle.h"
#include "stream_move.h"
#include "stream_work.h"
#include "teardown.h"

static void report_faults(struct sbvs_stream *stream, const struct sbvs_playout_stats *stats,
			  enum sbvs_obstacle obstacle)
{
	static const char *const causes[] = {
		[SBVS_OBSTACLE_NONE] = "",
		[SBVS_OBSTACLE_NO_ROUTE] = "",
		[SBVS_OBSTACLE_NO_CARRIER] = ": its device has no carrier",
		[SBVS_OBSTACLE_NO_NEIGHBOUR] = ": the next hop cannot be resolved",
		[SBVS_OBSTACLE_NO_BANDWIDTH] = ": its new device has no room for it",
	};

	if (stats->missed != stream->reported_missed) {
		stream->reported_missed = stats->missed;
		sbvs_stream_event(stream, SBVS_EVENT_BLOCK_MISSED, "block %u was left out: %s",
				  stats->miss_index, stats->miss_fault);
		pr_notice_ratelimited("stream %u left out block %u: %s\n", stream->id,
				      stats->miss_index, stats->miss_fault);
	}
	if (obstacle != stream->reported_obstacle) {
		stream->reported_obstacle = obstacle;
		sbvs_stream_event(stream,
				  obstacle ? SBVS_EVENT_ROUTE_LOST : SBVS_EVENT_ROUTE_FOUND,
				  "to %s%s", stream->playout.sender.destination, causes[obstacle]);
	}
}

/* A rewind that reaches the start of the title plays on forwards from there. */
static void ran_out(struct sbvs_stream *stream)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	const struct sbvs_map *map = cursor->map;

	if (map->scale < 0 && cursor->stop == map->nr_entries) {
		sbvs_stream_halt(stream);
		sbvs_stream_seek(stream, &stream->title->tracks[map->base], 0);
		sbvs_stream_cue(stream, ktime_get(), NULL);
	} else if (stream->flags & SBVS_STREAM_LINGER) {
		sbvs_stream_halt(stream);
		sbvs_stream_rest(stream, SBVS_PHASE_FINISHED);
		sbvs_stream_post_notice(stream, SBVS_OUTCOME_FINISHED, true);
	} else {
		sbvs_stream_end(stream, SBVS_OUTCOME_FINISHED);
	}
}

void sbvs_stream_work(struct sbvs_deferred *item)
{
	struct sbvs_stream *stream = container_of(item, struct sbvs_stream, playout.deferred);
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_playout_stats stats;
	enum sbvs_obstacle obstacle;
	enum sbvs_phase phase;
	bool wants_move;
	int ifindex;

	sbvs_cycle_update(stream->title->schedule);
	sbvs_paced_lock(&playout->paced);
	phase = playout->phase;
	stats = playout->stats;
	obstacle = playout->sender.obstacle;
	ifindex = playout->sender.ifindex;
	wants_move = playout->wants_move;
	playout->wants_move = false;
	sbvs_paced_unlock(&playout->paced);

	report_faults(stream, &stats, obstacle);
	if (wants_move)
		sbvs_stream_move(stream, ifindex);

	if (phase == SBVS_PHASE_SLIPPED) {
		sbvs_stream_halt(stream);
		sbvs_stream_cue(stream, ktime_get(), NULL);
	} else if (phase == SBVS_PHASE_BLOCKED && stream->feed.booked) {
		sbvs_stream_halt(stream);
		sbvs_stream_rest(stream, SBVS_PHASE_BLOCKED);
	} else if (phase == SBVS_PHASE_RAN_OUT) {
		ran_out(stream);
	} else if (phase == SBVS_PHASE_DISCONNECTED) {
		sbvs_stream_end(stream, SBVS_OUTCOME_DISCONNECTED);
	}
}
