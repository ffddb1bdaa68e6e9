// SPDX-License-Identifier: GPL-2.0
/*
 * Adds up the counters of all streams.
 *
 * The send path counts only in its own stream. Those counts are added up here, when
 * the stream ends and when somebody asks, so the totals cost the send path nothing.
 */

#include "totals.h"

#define COLLECT_STRIDE 32

/* sbvs_lock protects both. */
static struct sbvs_totals totals;
static u64 fresh_until_ns;

void sbvs_totals_count_play(void)
{
	totals.plays++;
}

void sbvs_totals_count_refusal(const struct sbvs_reason *reason)
{
	totals.refusals[reason->lacking]++;
}

enum sbvs_state sbvs_totals_collect(struct sbvs_stream *stream)
{
	struct sbvs_stream_status status = sbvs_stream_status(stream);
	struct sbvs_counters *sum = &totals.counters, *before = &stream->collected;
	const struct sbvs_counters *now = &status.counters;

	lockdep_assert_held(&sbvs_lock);

	sum->packets += now->packets - before->packets;
	sum->bytes += now->bytes - before->bytes;
	sum->late += now->late - before->late;
	sum->dropped += now->dropped - before->dropped;
	sum->missed += now->missed - before->missed;
	sum->shed += now->shed - before->shed;
	sum->stalls += now->stalls - before->stalls;
	*before = *now;
	return status.state;
}

static void collect_all(void)
{
	u32 census[ARRAY_SIZE(totals.census)] = {}, walked = 0;
	struct sbvs_stream *stream;
	unsigned long id;

	xa_for_each(&sbvs_streams, id, stream) {
		census[sbvs_totals_collect(stream)]++;
		if (++walked % COLLECT_STRIDE == 0)
			sbvs_lock_break();
	}
	memcpy(totals.census, census, sizeof(census));
}

void sbvs_totals_read(struct sbvs_totals *copy)
{
	mutex_lock(&sbvs_lock);
	/* Anyone may ask, and must not be able to keep taking the pacers' locks. */
	if (ktime_get_ns() >= fresh_until_ns) {
		fresh_until_ns = U64_MAX;
		collect_all();
		fresh_until_ns = ktime_get_ns() + sbvs_net_cycle_ns();
	}
	*copy = totals;
	mutex_unlock(&sbvs_lock);
}
