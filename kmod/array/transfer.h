/* SPDX-License-Identifier: GPL-2.0 */
/* Reads and writes an array's disks for a program. */
#ifndef _SBVS_ARRAY_TRANSFER_H
#define _SBVS_ARRAY_TRANSFER_H

#include "array.h"

/* Carries out SBVS_IOC_IO for the calling process. @transfers is a kernel copy. */
int sbvs_transfer(struct sbvs_array *array, const struct sbvs_transfer *transfers, u32 count,
		  u32 flags, struct sbvs_reason *reason);

/* Empties every disk's write cache. */
int sbvs_transfer_flush(struct sbvs_array *array, struct sbvs_reason *reason);

#endif /* _SBVS_ARRAY_TRANSFER_H */
