/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_ARRAY_ARRAY_H
#define _SBVS_ARRAY_ARRAY_H

#include <linux/kref.h>
#include <linux/uuid.h>

#include "core/model.h"
#include "disk.h"

#define SBVS_MAX_ACCESS_US	1000000
#define SBVS_MIN_DISK_RATE	65536ULL
#define SBVS_MAX_DISK_RATE	BIT_ULL(40)

struct sbvs_array_config {
	uuid_t uuid;
	char name[SBVS_ARRAY_NAME_SIZE];
	u32 cycle_us;
	u32 nr_disks;
	dev_t devs[SBVS_MAX_DISKS];
	struct sbvs_disk_model models[SBVS_MAX_DISKS];
};

/* A set of open disks. A reference keeps the structure; it does not keep the disks open. */
struct sbvs_array {
	struct kref kref;
	struct sbvs_array_config config;
	u64 sectors[SBVS_MAX_DISKS];

	wait_queue_head_t catalog;	/* its lock protects the next two */
	bool locked;
	bool retired;

	struct sbvs_disk disks[SBVS_MAX_DISKS];
};

struct sbvs_array *sbvs_array_open(const struct sbvs_array_config *config, struct sbvs_why *why);

/* Opens the disk that is to be the next member. The caller serialises this and the next. */
int sbvs_array_open_next(struct sbvs_array *array, dev_t dev, const struct sbvs_disk_model *model,
			 struct sbvs_why *why);

/* Makes that disk a member. */
void sbvs_array_grow(struct sbvs_array *array);

static inline u32 sbvs_array_size(const struct sbvs_array *array)
{
	/* Pairs with the release in sbvs_array_grow(). */
	return smp_load_acquire(&array->config.nr_disks);
}

/* Ends the giving out of the catalog lock. Fails if that is held, unless @force. */
bool sbvs_array_retire(struct sbvs_array *array, bool force);

/* Waits for the I/O in flight, lets the disks go and drops the opener's reference. */
void sbvs_array_close(struct sbvs_array *array);

struct sbvs_array *sbvs_array_get(struct sbvs_array *array);
void sbvs_array_put(struct sbvs_array *array);

/* The catalog lock means nothing to the kernel but the right to write. */
int sbvs_array_lock(struct sbvs_array *array, bool wait, struct sbvs_why *why);
void sbvs_array_unlock(struct sbvs_array *array);

#endif /* _SBVS_ARRAY_ARRAY_H */
