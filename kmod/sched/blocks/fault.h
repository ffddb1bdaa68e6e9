/* SPDX-License-Identifier: GPL-2.0 */
/* The work that handles the faults of disks and of blocks. */
#ifndef _SBVS_SCHED_BLOCKS_FAULT_H
#define _SBVS_SCHED_BLOCKS_FAULT_H

/* An array's @fault, whose user is its schedule. Takes the lock. */
void sbvs_handle_faults(void *user);

#endif /* _SBVS_SCHED_BLOCKS_FAULT_H */
