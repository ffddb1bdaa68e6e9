// SPDX-License-Identifier: GPL-2.0
/* Makes a title from its maps, publishes it, and finds titles and their tracks. */

#include <linux/crc32c.h>

#include "event.h"
#include "lib/alloc.h"
#include "stream.h"
#include "title.h"

DEFINE_XARRAY_ALLOC(sbvs_titles);

struct sbvs_name *sbvs_name_alloc(const char *text)
{
	size_t size = strlen(text) + 1;
	struct sbvs_name *name = kmalloc(struct_size(name, text, size), SBVS_GFP);

	if (name)
		memcpy(name->text, text, size);
	return name;
}

static void free_title(struct rcu_head *rcu)
{
	struct sbvs_title *title = container_of(rcu, struct sbvs_title, rcu);
	u32 i;

	for (i = 0; i < title->nr_tracks; i++)
		kfree(title->renditions[i]);
	kfree(title->tracks);
	kvfree(title->maps);
	kfree(rcu_access_pointer(title->name));
	kfree(title);
}

void sbvs_title_free(struct sbvs_title *title)
{
	if (title->former)
		call_rcu(&title->former->rcu, free_title);
	call_rcu(&title->rcu, free_title);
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
		tracks = krealloc_array(title->tracks, track + 1, sizeof(*tracks), SBVS_GFP);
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

static void work_out(struct sbvs_rendition *rendition, const struct sbvs_title *title, u32 base,
		     const struct sbvs_array *array, const struct sbvs_disk_model *models)
{
	u32 i;

	memset(rendition, 0, sizeof(*rendition));
	sbvs_profile_build(&rendition->profile, &title->tracks[base], array->config.models,
			   sbvs_array_size(array));
	for (i = base; i < title->nr_tracks; i++) {
		if (title->tracks[i].base == base)
			sbvs_needs_add(&rendition->needs, &title->tracks[i], models);
	}
	cond_resched();
}

static int add_renditions(struct sbvs_title *title, const struct sbvs_array *array)
{
	u32 i;

	title->calibration = sbvs_array_calibration(array);
	for (i = 0; i < title->nr_tracks; i++) {
		if (!sbvs_title_has_rendition(title, i))
			continue;
		title->renditions[i] = kmalloc(sizeof(*title->renditions[i]), SBVS_GFP);
		if (!title->renditions[i])
			return -ENOMEM;
		work_out(title->renditions[i], title, i, array, array->config.models);
	}
	return 0;
}

void sbvs_title_charge_means(struct sbvs_title *title, s32 count)
{
	struct sbvs_stream *stream;

	if (!title->nr_streams)
		return;
	list_for_each_entry(stream, &title->schedule->streams.list, in_schedule) {
		if (stream->title == title)
			sbvs_mean_charge(&title->schedule->admission.ledger,
					 &stream->feed.demand.mean, count);
	}
}

void sbvs_title_follow_settings(struct sbvs_title *title, struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;
	u32 i;

	if (title->strict == admission->settings.strict &&
	    title->calibration == schedule->array->calibration)
		return;
	title->strict = admission->settings.strict;
	title->calibration = schedule->array->calibration;
	for (i = 0; i < title->nr_tracks; i++) {
		if (!title->renditions[i])
			continue;
		sbvs_schedule_step_aside(schedule);
		work_out(&admission->scratch, title, i, schedule->array, admission->models);
		sbvs_schedule_step_back(schedule);
		sbvs_title_charge_means(title, -1);
		*title->renditions[i] = admission->scratch;
		sbvs_title_charge_means(title, 1);
	}
}

struct sbvs_title *sbvs_title_create(const struct sbvs_array *array, const char *name, void *maps,
				     u32 size, struct sbvs_reason *reason)
{
	struct sbvs_title *title = kzalloc(sizeof(*title), SBVS_GFP);
	static atomic64_t serial;
	int err;

	if (!title) {
		kvfree(maps);
		return ERR_PTR(-ENOMEM);
	}
	title->maps = maps;
	title->serial = atomic64_inc_return(&serial);
	RCU_INIT_POINTER(title->name, sbvs_name_alloc(name));
	xa_init(&title->cache);

	err = rcu_access_pointer(title->name) ? 0 : -ENOMEM;
	err = err ?: parse_tracks(title, array, size, reason) ?: add_renditions(title, array);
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
	return strcmp(name, sbvs_title_name(rb_entry(node, struct sbvs_title, by_name)));
}

static bool name_before(struct rb_node *a, const struct rb_node *b)
{
	return compare_name(sbvs_title_name(rb_entry(a, struct sbvs_title, by_name)), b) < 0;
}

struct sbvs_title *sbvs_title_on(struct sbvs_schedule *schedule, const char *name)
{
	struct rb_node *node;

	spin_lock(&schedule->titles.lock);
	node = rb_find(name, &schedule->titles.by_name, compare_name);
	spin_unlock(&schedule->titles.lock);
	return rb_entry_safe(node, struct sbvs_title, by_name);
}

static int check_unused(struct sbvs_schedule *schedule, const char *name,
			struct sbvs_reason *reason)
{
	if (sbvs_title_on(schedule, name))
		return sbvs_refuse(reason, -EEXIST, "the array already has a title of that name");
	return 0;
}

int sbvs_title_publish(struct sbvs_title *title, struct sbvs_schedule *schedule,
		       struct sbvs_reason *reason)
{
	int err = check_unused(schedule, sbvs_title_name(title), reason);

	if (err)
		return err;
	title->schedule = schedule;
	sbvs_schedule_step_aside(schedule);
	err = xa_alloc(&sbvs_titles, &title->id, title, xa_limit_31b, SBVS_GFP);
	sbvs_schedule_step_back(schedule);
	if (err)
		return err;

	spin_lock(&schedule->titles.lock);
	rb_add(&title->by_name, &schedule->titles.by_name, name_before);
	spin_unlock(&schedule->titles.lock);
	schedule->titles.count++;
	sbvs_event(schedule, sbvs_title_name(title), 0, SBVS_EVENT_TITLE_ADDED, "%u track%s",
		   title->nr_tracks, title->nr_tracks == 1 ? "" : "s");
	return 0;
}

void sbvs_title_unpublish(struct sbvs_title *title)
{
	struct sbvs_title_index *titles = &title->schedule->titles;

	spin_lock(&titles->lock);
	rb_erase(&title->by_name, &titles->by_name);
	spin_unlock(&titles->lock);
	titles->count--;
	xa_erase(&sbvs_titles, title->id);
}

/* Returns its old name. Until the tree's lock is dropped, two titles may have the same one. */
static struct sbvs_name *set_name(struct sbvs_title *title, struct sbvs_name *name)
{
	struct sbvs_title_index *titles = &title->schedule->titles;

	rb_erase(&title->by_name, &titles->by_name);
	name = rcu_replace_pointer(title->name, name, lockdep_is_held(&titles->lock));
	rb_add(&title->by_name, &titles->by_name, name_before);
	return name;
}

int sbvs_title_rename(struct sbvs_title *title, struct sbvs_name *name, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule = title->schedule;
	int err = check_unused(schedule, name->text, reason);
	struct sbvs_name *old;

	if (err)
		return err;
	spin_lock(&schedule->titles.lock);
	old = set_name(title, name);
	spin_unlock(&schedule->titles.lock);
	sbvs_event(schedule, name->text, 0, SBVS_EVENT_TITLE_RENAMED, "it was '%s'", old->text);
	kfree_rcu(old, rcu);
	return 0;
}

void sbvs_title_exchange_names(struct sbvs_title *one, struct sbvs_title *other)
{
	struct sbvs_schedule *schedule = one->schedule;
	struct sbvs_name *name;

	spin_lock(&schedule->titles.lock);
	name = rcu_dereference_protected(other->name, lockdep_is_held(&schedule->titles.lock));
	set_name(other, set_name(one, name));
	spin_unlock(&schedule->titles.lock);
	sbvs_event(schedule, name->text, 0, SBVS_EVENT_TITLE_RENAMED,
		   "it has taken the place of another title");
}

int sbvs_refuse_no_title(struct sbvs_reason *reason)
{
	return sbvs_refuse(reason, -ENOENT, "there is no title of that name");
}

struct sbvs_title *sbvs_title_find(const uuid_t *uuid, const char *name, struct sbvs_reason *reason)
{
	struct sbvs_title *found = NULL;
	struct sbvs_schedule *schedule;
	unsigned long id;

	if (uuid && !sbvs_schedule_find(uuid, reason))
		return ERR_PTR(-ENODEV);

	xa_for_each(&sbvs_schedules, id, schedule) {
		struct sbvs_title *title = sbvs_title_on(schedule, name);

		if (!title || (uuid && !uuid_equal(uuid, &schedule->array->config.uuid)))
			continue;
		if (found)
			return ERR_PTR(sbvs_refuse(reason, -ENOTUNIQ,
						   "several arrays have a title of that name"));
		found = title;
	}
	return found ?: ERR_PTR(sbvs_refuse_no_title(reason));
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
