/* SPDX-License-Identifier: GPL-2.0 */
/* Says whether a disk is well, silent, failed or missing. */
#ifndef _SBVS_ARRAY_HEALTH_H
#define _SBVS_ARRAY_HEALTH_H

#include "disk.h"

static inline enum sbvs_disk_state sbvs_disk_state(const struct sbvs_disk *disk)
{
	return READ_ONCE(disk->state);
}

/* Why it was dropped, as a phrase, or NULL. */
const char *sbvs_disk_failure(struct sbvs_disk *disk);

/* Its device was removed. The array's fault work then lets go of it. */
void sbvs_disk_set_missing(struct sbvs_disk *disk);

/*
 * If a disk that timed out answers again, this makes it OK and returns true. No title was
 * written to it meanwhile, and the catalog's next writer gives it the commits that it missed.
 */
bool sbvs_disk_take_back(struct sbvs_disk *disk);

/* Counts an error against a disk that returned wrong bytes without reporting one. */
void sbvs_disk_count_corruption(struct sbvs_disk *disk);

/* The rest are for disk.c. All but the first are called under the disk's lock. */
void sbvs_health_init(struct sbvs_disk *disk);
int sbvs_health_refusal(const struct sbvs_disk *disk, const struct sbvs_io *io);
void sbvs_health_check(struct sbvs_disk *disk);
/* Returns the transfer's outcome. */
int sbvs_health_completed(struct sbvs_disk *disk, const struct sbvs_io *io, int err);
bool sbvs_health_has_stopped(const struct sbvs_disk *disk);

#endif /* _SBVS_ARRAY_HEALTH_H */
