// SPDX-License-Identifier: GPL-2.0
/*
 * Checks a block's header and slice table. The sender relies on all of this
 * and checks nothing again.
 */

#include "slice_table.h"

const char *sbvs_header_check(const struct sbvs_block_header *header,
			      const struct sbvs_block_id *id)
{
	u32 end;
	int c;

	if (le32_to_cpu(header->magic) != SBVS_BLOCK_MAGIC)
		return "it is not a block";
	if (le16_to_cpu(header->version) != SBVS_FORMAT_VERSION || header->reserved)
		return "its format version is unknown";
	if (le64_to_cpu(header->stamp) != id->stamp)
		return "it belongs to another title";
	if (le16_to_cpu(header->track) != id->track || le32_to_cpu(header->index) != id->index)
		return "it belongs elsewhere in the title";
	if (le32_to_cpu(header->nr_slices) > id->size / sizeof(struct sbvs_slice))
		return "its table is larger than the block";

	end = sbvs_table_size(header);
	for (c = 0; c < SBVS_NR_CLASSES; c++) {
		if (le32_to_cpu(header->class_end[c]) < end)
			return "its classes overlap";
		end = le32_to_cpu(header->class_end[c]);
	}
	return end > id->size ? "its payloads run past its end" : NULL;
}

static const char *check_sequence(const struct sbvs_slice *slice, const struct sbvs_slice *before)
{
	u8 flags = slice->flags;

	if (before && le32_to_cpu(slice->due_us) < le32_to_cpu(before->due_us))
		return "its due times run backwards";
	if ((flags & (SBVS_SLICE_LEAD_IN | SBVS_SLICE_ENTRY)) == SBVS_SLICE_LEAD_IN &&
	    !(before && (before->flags & SBVS_SLICE_LEAD_IN)))
		return "a lead-in has no entry point";
	if (!(flags & SBVS_SLICE_JOINED))
		return NULL;
	if (!before || (flags & SBVS_SLICE_ENTRY) || slice->due_us != before->due_us ||
	    ((flags ^ before->flags) & SBVS_SLICE_LEAD_IN))
		return "a slice is joined to a datagram that it cannot be part of";
	return NULL;
}

const char *sbvs_table_check(const struct sbvs_block_header *header,
			     const struct sbvs_slice *slices, u32 cycle_us)
{
	u32 nr_slices = le32_to_cpu(header->nr_slices);
	u32 datagram_bytes = 0, datagram_slices = 0;
	u32 next[SBVS_NR_CLASSES];
	u32 i;

	/* Slices tile their class, so a block cannot send more than its size. */
	next[0] = sbvs_table_size(header);
	for (i = 1; i < SBVS_NR_CLASSES; i++)
		next[i] = le32_to_cpu(header->class_end[i - 1]);

	for (i = 0; i < nr_slices; i++) {
		const struct sbvs_slice *slice = &slices[i];
		u32 length = le16_to_cpu(slice->length);
		const char *fault;

		if ((slice->flags & ~SBVS_SLICE_FLAGS) || slice->importance >= SBVS_NR_CLASSES)
			return "a slice has an unknown flag or class";
		if (le32_to_cpu(slice->due_us) >= cycle_us)
			return "a slice is due after the block's cycle";
		fault = check_sequence(slice, i ? slice - 1 : NULL);
		if (fault)
			return fault;

		if (!(slice->flags & SBVS_SLICE_JOINED)) {
			datagram_bytes = 0;
			datagram_slices = 0;
		}
		datagram_bytes += length;
		if (!length || datagram_bytes > SBVS_MAX_DATAGRAM ||
		    ++datagram_slices > SBVS_MAX_DATAGRAM_SLICES)
			return "a datagram is empty or too large";

		if (le32_to_cpu(slice->offset) != next[slice->importance])
			return "a slice is out of place";
		next[slice->importance] += length;
		if (next[slice->importance] > le32_to_cpu(header->class_end[slice->importance]))
			return "a slice runs past its class";
	}
	return NULL;
}
