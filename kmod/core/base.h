/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The little that core/ asks of its surroundings. These files make no kernel
 * calls and use no floating point, so the tools and tests compile them too.
 */
#ifndef _SBVS_CORE_BASE_H
#define _SBVS_CORE_BASE_H

#ifdef __KERNEL__
#include <asm/byteorder.h>
#include <asm/page.h>
#include <linux/bitops.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/stddef.h>
#include <linux/types.h>

#define SBVS_PAGE_SHIFT PAGE_SHIFT
#else
#include "userspace.h"
#endif

#include "uapi/sbvs_format.h"

static inline u64 sbvs_smaller(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 sbvs_larger(u64 a, u64 b)
{
	return a > b ? a : b;
}

#endif /* _SBVS_CORE_BASE_H */
