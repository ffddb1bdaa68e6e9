// SPDX-License-Identifier: GPL-2.0
/* Switches a title to new places on the disks while its streams play. */

#include <linux/delay.h>

#include "sched/admission/admission.h"
#include "sched/blocks/cache.h"
#include "sched/state/stream.h"
#include "title_move.h"

#define POLL_MS 20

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

static void charge_streams(struct sbvs_title *title, bool add)
{
	struct sbvs_ledger *ledger = &title->schedule->admission.ledger;
	struct sbvs_stream *stream;

	list_for_each_entry(stream, &title->schedule->streams.list, in_schedule) {
		if (stream->title == title)
			sbvs_reservation_charge(&stream->reservation, ledger, add);
		cond_resched();
	}
}

/* Streams point at the tracks and the needs, so only what is inside them changes hands. */
static void exchange(struct sbvs_title *title, struct sbvs_title *moved)
{
	u32 i;

	charge_streams(title, false);
	for (i = 0; i < title->nr_tracks; i++) {
		struct sbvs_map *map = &title->tracks[i], *other = &moved->tracks[i];

		map->blocks = other->blocks;
		map->pieces = other->pieces;
		map->entries = other->entries;
		map->guards = other->guards;
		map->nr_pieces = other->nr_pieces;
		map->nr_guards = other->nr_guards;
		map->cross_block_groups = other->cross_block_groups;
		map->size = other->size;
		if (title->needs[i])
			*title->needs[i] = *moved->needs[i];
	}
	swap(title->maps, moved->maps);
	title->map_crc = moved->map_crc;
	title->serial = moved->serial;
	charge_streams(title, true);
}

static struct sbvs_title *find_published(const struct sbvs_title *moved, struct sbvs_array *array,
					 struct sbvs_reason *reason)
{
	struct sbvs_title *title = sbvs_title_find(&array->config.uuid, moved->name, reason);

	if (!IS_ERR(title) && title->schedule->array != array)
		return ERR_PTR(sbvs_refuse(reason, -ENODEV, "the array was stopped"));
	return title;
}

int sbvs_title_move(struct sbvs_title *moved, struct sbvs_array *array, struct sbvs_reason *reason)
{
	struct sbvs_title *title;
	u64 now, limit;
	int err;

	mutex_lock(&sbvs_lock);
	title = find_published(moved, array, reason);
	err = PTR_ERR_OR_ZERO(title);
	if (!err && !same_title(title, moved))
		err = sbvs_refuse(reason, -EINVAL, "the maps differ in more than their pieces");
	if (!err)
		exchange(title, moved);

	/* Past the limit the disk has hung, and checksums still keep wrong bytes out. */
	now = ktime_get_ns();
	limit = now + sbvs_read_timeout_ns(array->config.cycle_us);
	while (!err && !IS_ERR(title) && sbvs_cache_reading(title, now) && ktime_get_ns() < limit) {
		mutex_unlock(&sbvs_lock);
		msleep(POLL_MS);
		mutex_lock(&sbvs_lock);
		title = find_published(moved, array, reason);
	}
	mutex_unlock(&sbvs_lock);

	sbvs_title_free(moved);
	return err;
}
