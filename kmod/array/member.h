/* SPDX-License-Identifier: GPL-2.0 */
/* Opens and closes the block device of an array's member. */
#ifndef _SBVS_ARRAY_MEMBER_H
#define _SBVS_ARRAY_MEMBER_H

#include "array.h"

/* Opens a disk to be member @number, or with no @dev stands in for a missing one. */
struct sbvs_disk *sbvs_member_open(struct sbvs_array *array, u32 number, dev_t dev,
				   struct sbvs_reason *reason);

/* Shuts the disk now, and lets its device go when that has answered. */
void sbvs_member_close(struct sbvs_disk *disk);

/*
 * Lets go of a removed device, so that its name is free for its return. The disk stays a
 * member. It must not race with sbvs_disk_sweep().
 */
void sbvs_member_let_go(struct sbvs_disk *disk);

/* Waits until it is closed, but a disk that seems to hang only until @deadline, in jiffies. */
void sbvs_member_await(struct sbvs_disk *disk, unsigned long deadline);
#define SBVS_CLOSE_TIMEOUT (2 * HZ)

/* Before the module goes: waits for every closed disk, however long it takes. */
void sbvs_members_exit(void);

#endif /* _SBVS_ARRAY_MEMBER_H */
