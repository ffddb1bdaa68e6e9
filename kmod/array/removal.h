/* SPDX-License-Identifier: GPL-2.0 */
/* Notices when the block device of a member is removed. */
#ifndef _SBVS_ARRAY_REMOVAL_H
#define _SBVS_ARRAY_REMOVAL_H

#include "disk.h"

/* Before any disk is watched. It finds the class of block devices through @bdev, and may sleep. */
int sbvs_removal_listen(struct block_device *bdev);
void sbvs_removal_exit(void);

/* From when a disk is a member of an array that has its @fault, until its device is closed. */
void sbvs_removal_watch(struct sbvs_disk *disk);
void sbvs_removal_unwatch(struct sbvs_disk *disk);

#endif /* _SBVS_ARRAY_REMOVAL_H */
