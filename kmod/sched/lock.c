// SPDX-License-Identifier: GPL-2.0
/* Defines the scheduler's lock. */

#include "lock.h"

/* lock.h says what it protects. */
DEFINE_MUTEX(sbvs_lock);

void sbvs_lock_break(void)
{
	mutex_unlock(&sbvs_lock);
	cond_resched();
	mutex_lock(&sbvs_lock);
}
