/* SPDX-License-Identifier: GPL-2.0 */
/* Checks the header and the table of slices that a block begins with. */
#ifndef _SBVS_CORE_FORMAT_SLICE_TABLE_H
#define _SBVS_CORE_FORMAT_SLICE_TABLE_H

#include "../base.h"

/* What the map says a block must be. */
struct sbvs_block_id {
	u64 stamp;
	u32 index;
	u32 size;
	u32 cycle_us;
	u16 track;
};

/* Where the bytes that table_crc covers begin. */
#define SBVS_TABLE_CRC_START offsetof(struct sbvs_block_header, version)

/* The header and the slice table together, once the header has been checked. */
static inline u32 sbvs_table_size(const struct sbvs_block_header *header)
{
	return (u32)(sizeof(*header) + le32_to_cpu(header->nr_slices) * sizeof(struct sbvs_slice));
}

/*
 * These return NULL, or what is wrong as a phrase about the block. The table
 * may be checked once its header has passed. Checksums are left to the caller.
 */
const char *sbvs_header_check(const struct sbvs_block_header *header,
			      const struct sbvs_block_id *id);
const char *sbvs_table_check(const struct sbvs_block_header *header,
			     const struct sbvs_slice *slices, u32 cycle_us);

#endif /* _SBVS_CORE_FORMAT_SLICE_TABLE_H */
