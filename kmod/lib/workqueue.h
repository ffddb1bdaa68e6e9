/* SPDX-License-Identifier: GPL-2.0 */
/* The module's general workqueue. */
#ifndef _SBVS_LIB_WORKQUEUE_H
#define _SBVS_LIB_WORKQUEUE_H

#include <linux/workqueue.h>

/* Unbound, since its items sleep on disks and must not wait for each other. */
extern struct workqueue_struct *sbvs_wq;

int sbvs_wq_init(void);

/* Waits for all work, and for any that it queues. */
void sbvs_wq_exit(void);

#endif /* _SBVS_LIB_WORKQUEUE_H */
