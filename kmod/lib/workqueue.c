// SPDX-License-Identifier: GPL-2.0
/* Owns the workqueue that runs the cycles, the disks' queues and deferred work. */

#include "workqueue.h"

struct workqueue_struct *sbvs_wq;

int sbvs_wq_init(void)
{
	sbvs_wq = alloc_workqueue(KBUILD_MODNAME, WQ_UNBOUND | WQ_HIGHPRI, WQ_MAX_ACTIVE);
	return sbvs_wq ? 0 : -ENOMEM;
}

void sbvs_wq_exit(void)
{
	destroy_workqueue(sbvs_wq);
}
