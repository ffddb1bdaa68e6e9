// SPDX-License-Identifier: GPL-2.0
/*
 * Switches a title to new places on the disks while its streams play. A stream
 * goes on reading the former places until its booking fits on the new ones.
 */

#include <linux/delay.h>
#include <linux/sched/signal.h>

#include "sched/admission/account.h"
#include "sched/blocks/cache.h"
#include "sched/state/call.h"
#include "title_move.h"

#define POLL_MS		20
#define RETRY_MS	1000

static bool same_track(const struct sbvs_map *a, const struct sbvs_map *b)
{
	u32 i;

	if (a->stamp != b->stamp || a->length_us != b->length_us ||
	    a->duration_us != b->duration_us || a->scale != b->scale || a->base != b->base ||
	    a->nr_blocks != b->nr_blocks || a->nr_entries != b->nr_entries ||
	    !a->nr_guards != !b->nr_guards ||
	    memcmp(a->entries, b->entries, a->nr_entries * sizeof(*a->entries)))
		return false;
	for (i = 0; i < a->nr_blocks; i++) {
		if (a->blocks[i].size != b->blocks[i].size)
			return false;
	}
	return true;
}

static bool same_title(const struct sbvs_title *a, const struct sbvs_title *b)
{
	u32 i;

	for (i = 0; a->nr_tracks == b->nr_tracks && i < a->nr_tracks; i++) {
		if (!same_track(&a->tracks[i], &b->tracks[i]))
			return false;
	}
	return a->nr_tracks == b->nr_tracks;
}

struct move_call {
	struct sbvs_call call;
	struct sbvs_title *moved;	/* NULL once the title has taken it */
};

static void book_on_former(struct sbvs_title *title)
{
	struct sbvs_stream *stream;

	list_for_each_entry(stream, &title->schedule->streams.list, in_schedule) {
		struct sbvs_booking *booking = &stream->feed.booking;

		if (stream->title == title && stream->feed.booked)
			booking->map = &title->former->tracks[booking->map->track];
	}
}

/* Streams point at the tracks and the needs, so only what is inside them changes hands. */
static void exchange(struct sbvs_title *title, struct sbvs_title *moved)
{
	u32 i;

	sbvs_title_charge_means(title, -1);
	for (i = 0; i < title->nr_tracks; i++) {
		sbvs_map_swap_places(&title->tracks[i], &moved->tracks[i]);
		if (title->renditions[i])
			*title->renditions[i] = *moved->renditions[i];
	}
	swap(title->maps, moved->maps);
	title->serial = moved->serial;
	title->former = moved;
	sbvs_title_charge_means(title, 1);
	book_on_former(title);
}

/* Returns whether all its streams are booked on its present places. */
static bool rebook(struct sbvs_title *title)
{
	struct sbvs_schedule *schedule = title->schedule;
	struct sbvs_stream *stream;
	bool all = true;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		struct sbvs_feed *feed = &stream->feed;

		if (stream->title != title || !feed->booked ||
		    feed->booking.map == &title->tracks[feed->booking.map->track])
			continue;
		sbvs_accounts_set_limits(&feed->demand, NULL, false);
		all &= sbvs_feed_move(&schedule->cycle.feeder, feed,
				      &title->tracks[feed->booking.map->track]);
		sbvs_schedule_break(schedule);
	}
	return all;
}

/* Returns 0, or in how many milliseconds to come again. */
static int leave_former(struct sbvs_title *title)
{
	u64 timeout_ns = sbvs_read_timeout_ns(title->schedule->array->config.cycle_us);

	if (!title->former)
		return 0;
	if (!title->left_ns && !rebook(title))
		return RETRY_MS;
	title->left_ns = title->left_ns ?: ktime_get_ns();
	/* Past the time-out the disk has hung, and checksums still keep wrong bytes out. */
	if (sbvs_cache_reading(title, title->left_ns) &&
	    ktime_get_ns() < title->left_ns + timeout_ns)
		return POLL_MS;

	/* Until now it has shown the old checksum, so that an interrupted move is made again. */
	title->map_crc = title->former->map_crc;
	sbvs_title_free(title->former);
	title->former = NULL;
	title->left_ns = 0;
	return 0;
}

static int step(struct sbvs_call *call)
{
	struct move_call *move = container_of(call, struct move_call, call);
	struct sbvs_title *title = call->title;
	int ms = leave_former(title);

	if (ms || !move->moved)
		return ms;
	if (!same_title(title, move->moved))
		return sbvs_refuse(call->reason, -EINVAL,
				   "the maps differ in more than their pieces");
	sbvs_title_follow_settings(title, call->schedule);
	sbvs_title_follow_settings(move->moved, call->schedule);
	exchange(title, move->moved);
	move->moved = NULL;
	return leave_former(title);
}

int sbvs_title_move(struct sbvs_title *moved, struct sbvs_array *array, struct sbvs_reason *reason)
{
	struct move_call move = { { step, reason }, moved };
	char name[SBVS_TITLE_NAME_SIZE];
	int ms;

	strscpy(name, sbvs_title_name(moved), sizeof(name));
	while ((ms = sbvs_call_on(&move.call, array, name)) > 0) {
		if (ms == RETRY_MS && signal_pending(current)) {
			ms = sbvs_refuse(reason, -EINTR,
					 "some streams have no room at the title's new places yet");
			break;
		}
		msleep(ms);
	}
	if (move.moved) {
		sbvs_title_free(moved);
		return ms;
	}
	/* If the title or its array has gone since, nothing reads the former places either. */
	return ms == -EINTR ? ms : 0;
}
