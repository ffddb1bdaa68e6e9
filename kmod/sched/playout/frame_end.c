// SPDX-License-Identifier: GPL-2.0
/*
 * A decoder that is given part of a frame shows a broken picture. Nothing from
 * before a change may be sent after its reply, and a frame at its own pace can
 * take a tenth of a second, so the rest of it is hurried.
 *
 * That is more than the stream has booked. The time gained is a debt, and a
 * stream that owes too much waits before it starts again.
 */

#include "frame_end.h"
#include "net/burst.h"

/* How far ahead the frame's end is looked for. The slices are over 2 MB if they are full. */
#define MAX_AHEAD_US	USEC_PER_SEC
#define MAX_SLICES	2048

/* If the caller is not back by then, the pacer carries on. */
#define HOLD_NS		(8 * SBVS_SHORTEST_GAP_US * NSEC_PER_USEC)

#define FREE_DEBT_US	(250 * USEC_PER_MSEC)
/* Waiting pays a debt off in full, and playing by this fraction. */
#define PLAYING_SHARE	32

struct search {
	struct sbvs_place at;
	struct sbvs_place after_video;
	bool in_video;		/* the slice before @at may be video */
	u32 slices_left;
};

static void note_video(struct search *search, bool is_video)
{
	if (search->in_video)
		search->after_video = search->at;
	search->in_video = is_video;
}

/* Moves on to where the next frame starts, or the stream leaves its track, if that is in reach. */
static bool find_boundary(struct sbvs_playout *playout, struct search *search)
{
	struct sbvs_place *at = &search->at;

	for (; at->span != playout->tail; at->span++, at->slice = 0) {
		const struct sbvs_queued_span *queued = sbvs_playout_at(playout, at->span);

		if (at->span != playout->playing && queued->span.enter_us != SBVS_NOWHERE)
			return true;
		if (sbvs_block_state(queued->block) != SBVS_BLOCK_READY)
			return false;
		for (; at->slice < queued->block->nr_slices; at->slice++) {
			const struct sbvs_slice_desc *desc = &queued->block->descs[at->slice];
			s64 due_us = queued->span.start_us + sbvs_desc_due(desc);

			if ((desc->slice.flags & (SBVS_SLICE_FRAME | SBVS_SLICE_ENTRY)) ||
			    sbvs_playout_leaves_at(playout, queued, at->slice))
				return true;
			if (due_us > playout->at_us + MAX_AHEAD_US || !--search->slices_left)
				return false;
			note_video(search, desc->slice.importance != SBVS_CLASS_VITAL);
		}
	}
	return playout->cursor.done;
}

static struct sbvs_place find_frame_end(struct sbvs_playout *playout)
{
	const struct sbvs_place here = { playout->playing, playout->slice };
	struct search search = { .at = here, .in_video = true, .slices_left = MAX_SLICES };
	bool found = find_boundary(playout, &search);

	note_video(&search, false);
	/* A frame that has no end in sight could fill a link without limit. */
	if (!found && (!search.slices_left || sbvs_sender_full(&playout->sender)))
		return here;
	/* Sound is whole only where a frame starts. A trick track has none, and long gaps. */
	return found && playout->cursor.map->scale == SBVS_NORMAL_RATE ? search.at :
									 search.after_video;
}

static void add_debt(struct sbvs_playout *playout, s64 now, s64 from_us)
{
	const struct sbvs_anchor *anchor = &playout->anchor;
	s64 then_us = sbvs_stream_time(anchor, playout->hurried_ns);
	s64 started_us = max(then_us, anchor->stream_us), now_us = sbvs_stream_time(anchor, now);
	s64 paid_us = started_us - then_us + div_s64(now_us - started_us, PLAYING_SHARE);

	playout->debt_us = max(playout->debt_us - paid_us, 0LL) +
			   max(playout->at_us - max(from_us, now_us), 0LL);
	playout->hurried_ns = now;
}

static bool can_hurry(const struct sbvs_playout *playout)
{
	return playout->phase == SBVS_PHASE_PLAYING && playout->has_frames && !playout->seeking &&
	       sbvs_sender_is_clear(&playout->sender);
}

static bool send_burst(struct sbvs_paced *paced, s64 now, struct page_frag *scratch)
{
	struct sbvs_playout *playout = container_of(paced, struct sbvs_playout, paced);
	s64 from_us = playout->at_us;
	bool whole = true;

	if (can_hurry(playout)) {
		whole = sbvs_playout_hurry(playout, find_frame_end(playout), now, scratch);
		add_debt(playout, now, from_us);
	}
	playout->held_until_ns = whole ? S64_MAX : now + HOLD_NS;
	return whole;
}

bool sbvs_frame_finish(struct sbvs_playout *playout)
{
	while (!sbvs_paced_call(&playout->paced, send_burst)) {
		if (sbvs_burst_limit(&playout->sender) != U32_MAX)
			return false;
	}
	return true;
}

void sbvs_frame_carry_on(struct sbvs_playout *playout)
{
	sbvs_paced_lock(&playout->paced);
	playout->held_until_ns = 0;
	sbvs_paced_unlock(&playout->paced);
}

s64 sbvs_frame_earliest_start(const struct sbvs_playout *playout)
{
	const struct sbvs_anchor paying = { playout->hurried_ns, 0, playout->anchor.speed };
	s64 paid_ns = sbvs_clock_time(&paying, playout->debt_us - FREE_DEBT_US);

	if (sbvs_burst_limit(&playout->sender) == U32_MAX)
		return paid_ns;
	return max_t(s64, paid_ns, playout->burst_ns + SBVS_SHORTEST_GAP_US * NSEC_PER_USEC);
}
