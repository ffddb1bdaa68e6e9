// SPDX-License-Identifier: GPL-2.0
/*
 * Adds up the counters of all streams.
 *
 * The send path counts only in its own stream. Those counts are added up here, when
 * the stream ends and when somebody asks, so the totals cost the send path nothing.
 */

#include <linux/rcupdate_wait.h>

#include "totals.h"

/* A caller that is throttled while it collects does not keep the others' figures old for longer. */
#define MAX_COLLECTING_NS (200 * NSEC_PER_MSEC)

/* Protects both, and the streams' @collected. It is taken before a pacer's lock. */
static DEFINE_SPINLOCK(totals_lock);
static struct sbvs_totals totals;
static u64 fresh_until_ns;

void sbvs_totals_count_play(void)
{
	spin_lock(&totals_lock);
	totals.plays++;
	spin_unlock(&totals_lock);
}

void sbvs_totals_count_refusal(const struct sbvs_reason *reason)
{
	spin_lock(&totals_lock);
	totals.refusals[reason->lacking]++;
	spin_unlock(&totals_lock);
}

struct sbvs_stream_status sbvs_totals_collect(struct sbvs_stream *stream)
{
	struct sbvs_counters *sum = &totals.counters, *before = &stream->collected;
	struct sbvs_stream_status status;
	const struct sbvs_counters *now = &status.counters;

	spin_lock(&totals_lock);
	status = sbvs_stream_status(stream);
	sum->packets += now->packets - before->packets;
	sum->bytes += now->bytes - before->bytes;
	sum->late += now->late - before->late;
	sum->dropped += now->dropped - before->dropped;
	sum->missed += now->missed - before->missed;
	sum->shed += now->shed - before->shed;
	sum->stalls += now->stalls - before->stalls;
	sum->waits += now->waits - before->waits;
	sum->waited_us += now->waited_us - before->waited_us;
	*before = *now;
	spin_unlock(&totals_lock);
	return status;
}

static void collect_all(void)
{
	u32 census[ARRAY_SIZE(totals.census)] = {}, nr_queued = 0;
	struct sbvs_stream *stream;
	unsigned long id;

	rcu_read_lock();
	xa_for_each(&sbvs_streams, id, stream) {
		struct sbvs_stream_status status = sbvs_totals_collect(stream);

		census[status.state]++;
		nr_queued += status.queued;
		cond_resched_rcu();
	}
	rcu_read_unlock();

	spin_lock(&totals_lock);
	memcpy(totals.census, census, sizeof(census));
	totals.nr_queued = nr_queued;
	fresh_until_ns = ktime_get_ns() + sbvs_net_cycle_ns();
	spin_unlock(&totals_lock);
}

void sbvs_totals_read(struct sbvs_totals *copy)
{
	u64 now = ktime_get_ns();
	bool stale;

	/* Anyone may ask, and must not be able to keep taking the pacers' locks. */
	spin_lock(&totals_lock);
	stale = now >= fresh_until_ns;
	if (stale)
		fresh_until_ns = now + MAX_COLLECTING_NS;
	spin_unlock(&totals_lock);
	if (stale)
		collect_all();

	spin_lock(&totals_lock);
	*copy = totals;
	spin_unlock(&totals_lock);
}
