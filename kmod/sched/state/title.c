// SPDX-License-Identifier: GPL-2.0
/* Makes a title from its maps, publishes it, and finds titles and their tracks. */

#include <linux/crc32c.h>
#include <linux/slab.h>

#include "event.h"
#include "title.h"

DEFINE_XARRAY_ALLOC(sbvs_titles);

void sbvs_title_free(struct sbvs_title *title)
{
	u32 i;

	for (i = 0; i < title->nr_tracks; i++)
		kfree(title->needs[i]);
	kfree(title->tracks);
	kvfree(title->maps);
	kfree(title);
}

static int parse_tracks(struct sbvs_title *title, const struct sbvs_array *array, u32 size,
			struct sbvs_reason *reason)
{
	const struct sbvs_geometry geometry = {
		.disk_sectors = array->sectors,
		.nr_disks = sbvs_array_size(array),
		.cycle_us = array->config.cycle_us,
	};
	u32 offset = 0;

	do {
		u32 track = title->nr_tracks;
		struct sbvs_map *tracks;
		const char *fault;

		if (track == SBVS_MAX_TRACKS)
			return sbvs_refuse(reason, -E2BIG, "a title has at most %u tracks", track);
		tracks = krealloc_array(title->tracks, track + 1, sizeof(*tracks), GFP_KERNEL);
		if (!tracks)
			return -ENOMEM;
		title->tracks = tracks;

		fault = sbvs_map_parse(&tracks[track], title->maps + offset, size - offset,
				       &geometry) ?: sbvs_map_check_track(tracks, track);
		if (fault)
			return sbvs_refuse(reason, -EBADMSG, "the map of track %u is unusable: %s",
					   track, fault);
		offset += tracks[track].size;
		title->nr_tracks++;
		cond_resched();
	} while (offset < size);
	return 0;
}

static int work_out_needs(struct sbvs_title *title, const struct sbvs_array *array)
{
	const struct sbvs_disk_model *models = array->config.models;
	u32 i;

	for (i = 0; i < title->nr_tracks; i++) {
		const struct sbvs_map *map = &title->tracks[i];
		struct sbvs_needs *needs = title->needs[map->base];

		if (!needs) {
			needs = kzalloc(sizeof(*needs), GFP_KERNEL);
			if (!needs)
				return -ENOMEM;
			title->needs[i] = needs;
			needs->batch = sbvs_batch_choose(map, models);
			sbvs_profile_build(&needs->profile, map, models, sbvs_array_size(array));
		}
		sbvs_mean_cost(needs->mean_us, map, models, 1);
		sbvs_mean_cost(needs->batched_us, map, models, needs->batch);
		needs->cross_block_groups |= map->cross_block_groups;
		needs->peak_block = max(needs->peak_block, map->peak_block);
		needs->peak_run = max(needs->peak_run, sbvs_peak_run(map, SBVS_RUN_BLOCKS));
		needs->bytes = max(needs->bytes, map->disk_bytes);
		cond_resched();
	}
	return 0;
}

struct sbvs_title *sbvs_title_create(const struct sbvs_array *array, const char *name, void *maps,
				     u32 size, struct sbvs_reason *reason)
{
	struct sbvs_title *title = kzalloc(sizeof(*title), GFP_KERNEL);
	static atomic64_t serial;
	int err;

	if (!title) {
		kvfree(maps);
		return ERR_PTR(-ENOMEM);
	}
	title->maps = maps;
	title->serial = atomic64_inc_return(&serial);
	strscpy(title->name, name, sizeof(title->name));
	xa_init(&title->cache);

	err = parse_tracks(title, array, size, reason) ?: work_out_needs(title, array);
	if (err) {
		sbvs_title_free(title);
		return ERR_PTR(err);
	}
	title->lead = !!title->tracks[0].nr_guards;
	title->map_crc = ~crc32c(~0, maps, size);
	return title;
}

static int compare_name(const void *name, const struct rb_node *node)
{
	return strcmp(name, rb_entry(node, struct sbvs_title, by_name)->name);
}

static bool name_before(struct rb_node *a, const struct rb_node *b)
{
	return compare_name(rb_entry(a, struct sbvs_title, by_name)->name, b) < 0;
}

static struct sbvs_title *find_on(const struct sbvs_schedule *schedule, const char *name)
{
	struct rb_node *node = rb_find(name, &schedule->titles.by_name, compare_name);

	return rb_entry_safe(node, struct sbvs_title, by_name);
}

static int publish(struct sbvs_title *title, struct sbvs_array *array, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule = sbvs_schedule_find(&array->config.uuid, reason);
	int err;

	if (!schedule || schedule->array != array)
		return sbvs_refuse(reason, -ENODEV, "the array was stopped");
	if (find_on(schedule, title->name))
		return sbvs_refuse(reason, -EEXIST, "the array already has a title of that name");

	err = xa_alloc(&sbvs_titles, &title->id, title, xa_limit_31b, GFP_KERNEL);
	if (err)
		return err;
	title->schedule = schedule;
	rb_add(&title->by_name, &schedule->titles.by_name, name_before);
	schedule->titles.count++;
	sbvs_event(schedule, title->name, 0, SBVS_EVENT_TITLE_ADDED, "%u track%s", title->nr_tracks,
		   title->nr_tracks == 1 ? "" : "s");
	return 0;
}

int sbvs_title_add(struct sbvs_title *title, struct sbvs_array *array, struct sbvs_reason *reason)
{
	int err;

	mutex_lock(&sbvs_lock);
	err = publish(title, array, reason);
	mutex_unlock(&sbvs_lock);

	if (err)
		sbvs_title_free(title);
	return err;
}

void sbvs_title_unpublish(struct sbvs_title *title)
{
	rb_erase(&title->by_name, &title->schedule->titles.by_name);
	title->schedule->titles.count--;
	xa_erase(&sbvs_titles, title->id);
}

struct sbvs_title *sbvs_title_find(const uuid_t *uuid, const char *name, struct sbvs_reason *reason)
{
	struct sbvs_title *found = NULL;
	struct sbvs_schedule *schedule;
	unsigned long id;

	if (uuid && !sbvs_schedule_find(uuid, reason))
		return ERR_PTR(-ENODEV);

	xa_for_each(&sbvs_schedules, id, schedule) {
		struct sbvs_title *title = find_on(schedule, name);

		if (!title || (uuid && !uuid_equal(uuid, &schedule->array->config.uuid)))
			continue;
		if (found)
			return ERR_PTR(sbvs_refuse(reason, -ENOTUNIQ,
						   "several arrays have a title of that name"));
		found = title;
	}
	return found ?: ERR_PTR(sbvs_refuse(reason, -ENOENT, "there is no title of that name"));
}

bool sbvs_title_has_rendition(const struct sbvs_title *title, u32 track)
{
	return track < title->nr_tracks && title->tracks[track].scale == SBVS_NORMAL_RATE;
}

int sbvs_title_check_rendition(const struct sbvs_title *title, u32 track,
			       struct sbvs_reason *reason)
{
	if (!sbvs_title_has_rendition(title, track))
		return sbvs_refuse(reason, -EINVAL, "the title has no rendition %u", track);
	return 0;
}

/* By ratio, since 8 is as far from 4 as from 16. */
static u64 scale_distance(s32 a, s32 b)
{
	u32 x = abs((s64)a), y = abs((s64)b);

	return div_u64((u64)max(x, y) * SBVS_NORMAL_RATE, min(x, y));
}

const struct sbvs_map *sbvs_title_track(const struct sbvs_title *title, u32 rendition, s32 scale)
{
	const struct sbvs_map *best = NULL;
	u32 i;

	if (scale >= 0 && scale <= SBVS_NORMAL_RATE)
		return &title->tracks[rendition];

	for (i = rendition + 1; i < title->nr_tracks; i++) {
		const struct sbvs_map *map = &title->tracks[i];

		if (map->base != rendition || (s64)map->scale * scale < 0)
			continue;
		if (!best || scale_distance(map->scale, scale) < scale_distance(best->scale, scale))
			best = map;
	}
	return best;
}
