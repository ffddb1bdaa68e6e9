/* SPDX-License-Identifier: GPL-2.0 */
/* A title is a named piece of media on an array, with a map for each of its tracks. */
#ifndef _SBVS_SCHED_STATE_TITLE_H
#define _SBVS_SCHED_STATE_TITLE_H

#include "schedule.h"

/* Of struct sbvs_title, by id. */
extern struct xarray sbvs_titles;

struct sbvs_pin {
	struct sbvs_block **blocks;	/* NULL if the title is not pinned */
	u32 nr_blocks;
	u32 nr_streams;			/* that depend on it */
	u64 pages;
	bool complete;

	/* Until then, the next block to ask for, and how many have arrived. */
	u32 track;
	u32 index;
	u32 nr_ready;
};

struct sbvs_name {
	struct rcu_head rcu;
	char text[];
};

struct sbvs_title {
	struct sbvs_schedule *schedule;
	struct rb_node by_name;
	u32 id;
	u32 nr_streams;
	u64 plays;
	struct xarray cache;
	struct sbvs_pin pin;
	u32 lead;			/* cycles that its blocks are due early, for a second try */
	u32 nr_tracks;
	struct sbvs_map *tracks;
	struct sbvs_rendition *renditions[SBVS_MAX_TRACKS];	/* NULL for a trick track */
	bool strict;			/* their needs are by the strict models */
	u32 calibration;		/* and by those of this calibration */
	void *maps;
	u32 map_crc;
	u64 serial;			/* identifies these maps, and changes with a move */
	struct sbvs_title *former;	/* its old places, which some bookings are still for */
	u64 left_ns;			/* when the last of those left them, or 0 */
	struct rcu_head rcu;
	struct sbvs_name __rcu *name;	/* changes under both the array's lock and its tree's */
};

/* Under RCU or either of those locks, unless the title is not published. */
static inline const char *sbvs_title_name(const struct sbvs_title *title)
{
	return rcu_dereference_check(title->name, !title->schedule ||
				     lockdep_is_held(&title->schedule->lock) ||
				     lockdep_is_held(&title->schedule->titles.lock))->text;
}

/* Needs no lock. Free it with kfree(). */
struct sbvs_name *sbvs_name_alloc(const char *text);

/* Checks @maps and makes a title of them. Frees them, now or later. These need no lock. */
struct sbvs_title *sbvs_title_create(const struct sbvs_array *array, const char *name, void *maps,
				     u32 size, struct sbvs_reason *reason);
void sbvs_title_free(struct sbvs_title *title);

/* Works its needs out again if @schedule's models have changed. It may drop the lock. */
void sbvs_title_follow_settings(struct sbvs_title *title, struct sbvs_schedule *schedule);

/* Its streams point at its needs. So they are taken off the ledger's means while those change. */
void sbvs_title_charge_means(struct sbvs_title *title, s32 count);

/* It may drop the lock. */
int sbvs_title_publish(struct sbvs_title *title, struct sbvs_schedule *schedule,
		       struct sbvs_reason *reason);
/* Does not free it. */
void sbvs_title_unpublish(struct sbvs_title *title);

/* Takes @name over, unless it fails. */
int sbvs_title_rename(struct sbvs_title *title, struct sbvs_name *name, struct sbvs_reason *reason);
/* Of two titles on one array. No lookup finds either name absent. */
void sbvs_title_exchange_names(struct sbvs_title *one, struct sbvs_title *other);

/* These two may be called under RCU instead. With no @uuid, the second looks on all arrays. */
struct sbvs_title *sbvs_title_on(struct sbvs_schedule *schedule, const char *name);
struct sbvs_title *sbvs_title_find(const uuid_t *uuid, const char *name,
				   struct sbvs_reason *reason);
int sbvs_refuse_no_title(struct sbvs_reason *reason);

bool sbvs_title_has_rendition(const struct sbvs_title *title, u32 track);
int sbvs_title_check_rendition(const struct sbvs_title *title, u32 track,
			       struct sbvs_reason *reason);

/* The track of @rendition that scans nearest to @scale, in the same direction; or NULL. */
const struct sbvs_map *sbvs_title_track(const struct sbvs_title *title, u32 rendition, s32 scale);

#endif /* _SBVS_SCHED_STATE_TITLE_H */
