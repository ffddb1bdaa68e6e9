/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's names that core/ uses, for compiling it outside the kernel. */
#ifndef _SBVS_CORE_USERSPACE_H
#define _SBVS_CORE_USERSPACE_H

#include <endian.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/cdefs.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

#define sizeof_field(type, ...) sizeof(((type *)0)->__VA_ARGS__)

#define SBVS_PAGE_SHIFT 12

#define le16_to_cpu le16toh
#define le32_to_cpu le32toh
#define le64_to_cpu le64toh
#define cpu_to_le32 htole32
#define hweight64 __builtin_popcountll

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u32 int_sqrt64(u64 square)
{
	return (u32)__builtin_sqrtl(square);
}

#endif /* _SBVS_CORE_USERSPACE_H */
