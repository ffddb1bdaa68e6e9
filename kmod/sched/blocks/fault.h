/* SPDX-License-Identifier: GPL-2.0 */
/* The work that handles the faults of disks and of blocks. */
#ifndef _SBVS_SCHED_BLOCKS_FAULT_H
#define _SBVS_SCHED_BLOCKS_FAULT_H

#include <linux/workqueue.h>

/* What every array queues when a disk or a block needs attention. */
extern struct work_struct sbvs_fault_work;

#endif /* _SBVS_SCHED_BLOCKS_FAULT_H */
