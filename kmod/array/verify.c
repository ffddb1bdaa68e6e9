// SPDX-License-Identifier: GPL-2.0
/* Checks a block that has been read, and describes its slices for the send path. */

#include "block.h"
#include "lib/alloc.h"

static bool crc_matches(const struct sbvs_buffer *buffer, u32 start, u32 end, __le32 crc)
{
	return sbvs_buffer_crc(buffer, start, end - start) == le32_to_cpu(crc);
}

static const char *check_payloads(const struct sbvs_block *block, const struct sbvs_buffer *buffer,
				  const struct sbvs_block_header *header)
{
	u32 start, end = sbvs_table_size(header), c;

	for (c = 0; c < block->nr_classes; c++) {
		start = end;
		end = le32_to_cpu(header->class_end[c]);
		if (!crc_matches(buffer, start, end, header->class_crc[c]))
			return "its payload fails its checksum";
		cond_resched();
	}

	/* No checksum covers the padding, but other blocks may be reconstructed from it. */
	if (block->guarded && c == SBVS_NR_CLASSES &&
	    !sbvs_buffer_is_zero(buffer, end, buffer->size - end))
		return "its padding is damaged";
	return NULL;
}

static void locate(struct sbvs_slice_desc *desc, const struct sbvs_buffer *buffer)
{
	u32 offset = sbvs_desc_offset(desc), length = sbvs_desc_length(desc);
	struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset, length);

	desc->page = bvec.bv_page;
	desc->slice.offset = cpu_to_le32(bvec.bv_offset);
	if (bvec.bv_len < length)
		desc->spill = sbvs_buffer_bvec(buffer, offset + bvec.bv_len, 0).bv_page;
}

/* @slices lie at the end of the descriptors' own room, and are used up before they are reached. */
static void make_descs(struct sbvs_block *block, const struct sbvs_buffer *buffer,
		       const struct sbvs_slice *slices, u32 count)
{
	struct sbvs_slice_desc *descs = block->descs;
	u32 first = 0, i;

	block->last_frame = count;
	for (i = 0; i < count; i++) {
		struct sbvs_slice slice = slices[i];

		descs[i] = (struct sbvs_slice_desc){ .slice = slice };
		if (slice.importance < block->nr_classes)
			locate(&descs[i], buffer);
		if (slice.flags & SBVS_SLICE_FRAME)
			block->last_frame = i;
		if (!(slice.flags & SBVS_SLICE_JOINED))
			first = i;
		sbvs_datagram_grow(&descs[first]);
	}
	descs[count] = SBVS_DESCS_END;
	block->nr_slices = count;
}

static const char *take_table(struct sbvs_block *block, const struct sbvs_buffer *buffer,
			      const struct sbvs_block_header *header)
{
	u32 count = le32_to_cpu(header->nr_slices);
	struct sbvs_slice *slices;
	const char *fault;

	if (count > block->max_slices) {
		struct sbvs_slice_desc *descs;

		descs = sbvs_alloc_record((count + 1UL) * sizeof(*descs), 0);
		if (!descs)
			return "there was no memory for it";
		kvfree(block->descs);
		block->descs = descs;
		block->max_slices = count;
	}
	slices = (struct sbvs_slice *)(block->descs + count + 1) - count;
	sbvs_buffer_read(buffer, sizeof(*header), slices, count * sizeof(*slices));
	fault = sbvs_table_check(header, slices, block->id.cycle_us);
	if (!fault)
		make_descs(block, buffer, slices, count);
	return fault;
}

const char *sbvs_block_verify(struct sbvs_block *block, struct sbvs_buffer *buffer)
{
	struct sbvs_block_header header;
	const char *fault;

	sbvs_buffer_read(buffer, 0, &header, sizeof(header));
	fault = sbvs_header_check(&header, &block->id);
	if (fault)
		return fault;
	if (le32_to_cpu(header.class_end[block->nr_classes - 1]) > buffer->size)
		return "its classes are longer than its map says";
	if (!crc_matches(buffer, SBVS_TABLE_CRC_START, sbvs_table_size(&header), header.table_crc))
		return "its table fails its checksum";

	fault = check_payloads(block, buffer, &header) ?: take_table(block, buffer, &header);
	if (!fault)
		sbvs_buffer_move(&block->buffer, buffer);
	return fault;
}
