/* SPDX-License-Identifier: GPL-2.0 */
/* An array is a set of disks that the module has opened exclusively. */
#ifndef _SBVS_ARRAY_ARRAY_H
#define _SBVS_ARRAY_ARRAY_H

#include <linux/kref.h>
#include <linux/llist.h>
#include <linux/uuid.h>

#include "core/admission/disk_model.h"
#include "disk.h"
#include "writer.h"

#define SBVS_MAX_ACCESS_US	1000000
#define SBVS_MIN_DISK_RATE	65536ULL
#define SBVS_MAX_DISK_RATE	BIT_ULL(40)

struct sbvs_member_config {
	dev_t dev;		/* 0 if it is missing */
	u64 sectors;		/* only if it is */
};

struct sbvs_array_config {
	uuid_t uuid;
	char name[SBVS_ARRAY_NAME_SIZE];
	u32 cycle_us;
	u32 nr_disks;
	struct sbvs_member_config members[SBVS_MAX_DISKS];
	struct sbvs_disk_model models[SBVS_MAX_DISKS];
};

/* A set of open disks. A reference keeps the structure; it does not keep the disks open. */
struct sbvs_array {
	struct kref kref;
	struct sbvs_array_config config;
	u64 sectors[SBVS_MAX_DISKS];
	u32 calibration;	/* changes with the models */

	struct sbvs_writers writers;

	struct sbvs_disk *disks[SBVS_MAX_DISKS];
	struct list_head all_disks;	/* those that were replaced too */
	struct llist_head to_recover;	/* see sbvs_blocks_to_recover() */
	struct work_struct fault_work;	/* has a reference while it is queued */

	/* Its user sets these before any transfer. */
	void *user;
	void (*fault)(void *user);	/* a disk or a block needs attention */
	void (*release)(void *user);	/* the last reference is gone */
};

void sbvs_array_init(struct sbvs_array *array);

/* Has @fault called by a worker. From any context, by a holder of a reference. */
void sbvs_array_notify(struct sbvs_array *array);

static inline struct sbvs_disk *sbvs_array_disk(const struct sbvs_array *array, u32 number)
{
	/* Pairs with the release in sbvs_array_install(). */
	return smp_load_acquire(&array->disks[number]);
}

/* The set of disks that are not OK. */
u64 sbvs_array_avoided(const struct sbvs_array *array);

static inline u32 sbvs_array_size(const struct sbvs_array *array)
{
	/* Pairs with the release in sbvs_array_install(). */
	return smp_load_acquire(&array->config.nr_disks);
}

/* Whatever is worked out from the models after this is at least as new. */
static inline u32 sbvs_array_calibration(const struct sbvs_array *array)
{
	/* Pairs with the release in sbvs_array_set_models(). */
	return smp_load_acquire(&array->calibration);
}

struct sbvs_array *sbvs_array_get(struct sbvs_array *array);
void sbvs_array_put(struct sbvs_array *array);

#endif /* _SBVS_ARRAY_ARRAY_H */
