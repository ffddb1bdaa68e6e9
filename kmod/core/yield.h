/* SPDX-License-Identifier: GPL-2.0 */
/* Lets a long loop give up the processor when it runs in the kernel. */
#ifndef _SBVS_CORE_YIELD_H
#define _SBVS_CORE_YIELD_H

#include "base.h"

#ifdef __KERNEL__
#include <linux/sched.h>
#endif

/* For each @step of a long loop. A kernel that does not preempt would keep the pacer waiting. */
static inline void sbvs_yield(u32 step)
{
#ifdef __KERNEL__
	if (!(step % 256))
		cond_resched();
#else
	(void)step;
#endif
}

#endif /* _SBVS_CORE_YIELD_H */
