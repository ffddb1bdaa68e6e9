// SPDX-License-Identifier: GPL-2.0
/*
 * A stream's deferred work: reports the faults that its pacer met, and then
 * restarts or ends a stream that the pacer has stopped.
 */

#include "sched/cycle/cue.h"
#include "sched/cycle/cycle.h"
#include "stream_work.h"
#include "teardown.h"

static void report_faults(struct sbvs_stream *stream, const struct sbvs_playout_stats *stats,
			  bool unroutable)
{
	if (stats->missed != stream->reported_missed) {
		stream->reported_missed = stats->missed;
		sbvs_stream_event(stream, SBVS_EVENT_BLOCK_MISSED, "block %u was left out: %s",
				  stats->miss_index, stats->miss_fault);
		pr_notice_ratelimited("stream %u left out block %u: %s\n", stream->id,
				      stats->miss_index, stats->miss_fault);
	}
	if (unroutable != stream->reported_unroutable) {
		stream->reported_unroutable = unroutable;
		sbvs_stream_event(stream,
				  unroutable ? SBVS_EVENT_ROUTE_LOST : SBVS_EVENT_ROUTE_FOUND,
				  "to %s", stream->playout.sender.destination);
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
	enum sbvs_phase phase;
	bool unroutable;

	sbvs_cycle_update(stream->title->schedule);
	sbvs_paced_lock(&playout->paced);
	phase = playout->phase;
	stats = playout->stats;
	unroutable = playout->sender.unroutable;
	sbvs_paced_unlock(&playout->paced);

	report_faults(stream, &stats, unroutable);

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
