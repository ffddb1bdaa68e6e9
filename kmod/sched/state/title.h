/* SPDX-License-Identifier: GPL-2.0 */
/* A title is a named piece of media on an array, with a map for each of its tracks. */
#ifndef _SBVS_SCHED_STATE_TITLE_H
#define _SBVS_SCHED_STATE_TITLE_H

#include "schedule.h"

/* Of struct sbvs_title, by id. */
extern struct xarray sbvs_titles;

/* Memory is reserved in runs of this many neighbouring blocks. */
#define SBVS_RUN_BLOCKS 2

/* What a stream reserves to play a rendition or any of its trick tracks. */
struct sbvs_needs {
	u32 mean_us[SBVS_MAX_DISKS];
	u32 batched_us[SBVS_MAX_DISKS];	/* the same, when read in batches */
	u32 batch;
	bool cross_block_groups;
	u32 peak_block;
	u64 peak_run;
	u64 bytes;
	struct sbvs_profile profile;
};

struct sbvs_pin {
	struct sbvs_block **blocks;	/* NULL if the title is not pinned */
	u32 nr_blocks;
	u32 nr_streams;			/* that depend on it */
	u64 bytes;
	bool complete;

	/* Until then, the next block to ask for, and how many have arrived. */
	u32 track;
	u32 index;
	u32 nr_ready;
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
	struct sbvs_needs *needs[SBVS_MAX_TRACKS];	/* only renditions have any */
	void *maps;
	u32 map_crc;
	u64 serial;			/* identifies these maps, and changes with a move */
	char name[SBVS_TITLE_NAME_SIZE];
};

/* Checks @maps and makes a title of them. Frees them, now or later. These need no lock. */
struct sbvs_title *sbvs_title_create(const struct sbvs_array *array, const char *name, void *maps,
				     u32 size, struct sbvs_reason *reason);
void sbvs_title_free(struct sbvs_title *title);

/* Publishes @title, or frees it. Takes sbvs_lock. */
int sbvs_title_add(struct sbvs_title *title, struct sbvs_array *array, struct sbvs_reason *reason);

/* Undoes sbvs_title_add(), but does not free the title. */
void sbvs_title_unpublish(struct sbvs_title *title);

/* Looks on one array, or with no @uuid on all of them. */
struct sbvs_title *sbvs_title_find(const uuid_t *uuid, const char *name,
				   struct sbvs_reason *reason);

bool sbvs_title_has_rendition(const struct sbvs_title *title, u32 track);
int sbvs_title_check_rendition(const struct sbvs_title *title, u32 track,
			       struct sbvs_reason *reason);

/* The track of @rendition that scans nearest to @scale, in the same direction; or NULL. */
const struct sbvs_map *sbvs_title_track(const struct sbvs_title *title, u32 rendition, s32 scale);

#endif /* _SBVS_SCHED_STATE_TITLE_H */
