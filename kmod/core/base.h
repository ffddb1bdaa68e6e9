/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The little that core/ asks of its surroundings. These files make no kernel
 * calls and use no floating point, so the tools and tests compile them too.
 */
#ifndef _SBVS_CORE_BASE_H
#define _SBVS_CORE_BASE_H

#ifdef __KERNEL__
#include <asm/byteorder.h>
#include <linux/math64.h>
#include <linux/stddef.h>
#include <linux/types.h>
#else
#include "userspace.h"
#endif

#include "uapi/sbvs_format.h"

#endif /* _SBVS_CORE_BASE_H */
