// SPDX-License-Identifier: GPL-2.0
/* Defines the scheduler's lock. */

#include "lock.h"

DEFINE_MUTEX(sbvs_lock);	/* lock.h says what it protects */
