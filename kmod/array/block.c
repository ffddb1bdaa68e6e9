// SPDX-License-Identifier: GPL-2.0
/* Reads a block's pieces, and believes nothing in them until all of it has been checked. */

#include <linux/slab.h>

#include "block.h"
#include "main.h"

static void destroy(struct work_struct *work)
{
	struct sbvs_block *block = container_of(work, struct sbvs_block, destroy);

	sbvs_buffer_destroy(&block->buffer);
	kvfree(block->slices);
	kfree(block);
}

/* The caller may hold up a cycle, and be letting go of gigabytes. */
static void put(struct sbvs_block *block)
{
	if (refcount_dec_and_test(&block->refs))
		queue_work(sbvs_wq, &block->destroy);
}

static bool crc_matches(const struct sbvs_block *block, u32 start, u32 end, __le32 crc)
{
	return sbvs_buffer_crc(&block->buffer, start, end - start) == le32_to_cpu(crc);
}

static const char *check(struct sbvs_block *block)
{
	struct sbvs_block_header header;
	const char *fault;
	u32 start, end;
	int c;

	sbvs_buffer_read(&block->buffer, 0, &header, sizeof(header));
	fault = sbvs_header_check(&header, &block->id);
	if (fault)
		return fault;

	end = sbvs_table_size(&header);
	if (!crc_matches(block, SBVS_TABLE_CRC_START, end, header.table_crc))
		return "its table fails its checksum";

	/* A copy, because the sender walks it as one array. */
	block->nr_slices = le32_to_cpu(header.nr_slices);
	block->slices = kvmalloc_array(block->nr_slices, sizeof(*block->slices), GFP_KERNEL);
	if (!block->slices)
		return "there was no memory for it";
	sbvs_buffer_read(&block->buffer, sizeof(header), block->slices, end - sizeof(header));
	fault = sbvs_table_check(&header, block->slices, block->id.cycle_us);
	if (fault)
		return fault;

	for (c = 0; c < SBVS_NR_CLASSES; c++) {
		start = end;
		end = le32_to_cpu(header.class_end[c]);
		if (!crc_matches(block, start, end, header.class_crc[c]))
			return "its payload fails its checksum";
		cond_resched();
	}
	return NULL;
}

static void verify(struct work_struct *work)
{
	struct sbvs_block *block = container_of(work, struct sbvs_block, verify);

	if (block->err == -ENOMEM)
		block->fault = "there was no memory for it";
	else if (block->err)
		block->fault = "its disk could not read it";
	else
		block->fault = check(block);

	/* Pairs with the acquire in sbvs_block_state(). */
	smp_store_release(&block->state, block->fault ? SBVS_BLOCK_FAILED : SBVS_BLOCK_READY);
	put(block);
}

static void piece_done(void *context, int err)
{
	struct sbvs_block *block = context;

	if (err)
		WRITE_ONCE(block->err, err);
	if (atomic_dec_and_test(&block->unread))
		queue_work(sbvs_wq, &block->verify);
}

struct sbvs_block *sbvs_block_read(struct sbvs_array *array, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane)
{
	u32 count, offset = 0, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, index, &count);
	struct sbvs_block *block = kzalloc(struct_size(block, pieces, count), GFP_KERNEL);

	if (!block)
		return NULL;

	block->id = (struct sbvs_block_id){
		.stamp = map->stamp,
		.index = index,
		.size = le32_to_cpu(map->blocks[index].size),
		.cycle_us = map->cycle_us,
		.track = map->track,
	};
	block->requested_ns = ktime_get_ns();
	block->nr_pieces = count;
	sbvs_buffer_init(&block->buffer, block->id.size);
	refcount_set(&block->refs, 2);
	atomic_set(&block->unread, count);
	INIT_WORK(&block->verify, verify);
	INIT_WORK(&block->destroy, destroy);

	for (i = 0; i < count; i++) {
		u32 length = le32_to_cpu(pieces[i].length);
		u32 disk = le16_to_cpu(pieces[i].disk);
		const struct sbvs_disk_model *model = &array->config.models[disk];

		block->pieces[i] = (struct sbvs_io){
			.disk = &array->disks[disk],
			.buffer = &block->buffer,
			.sector = le64_to_cpu(pieces[i].sector),
			.offset = offset,
			.length = length,
			.cost_us = sbvs_piece_cost(array->config.models, &pieces[i]) +
				   (lane == SBVS_LANE_URGENT ? sbvs_detour_us(model) : 0),
			.access_us = model->access_us,
			.op = REQ_OP_READ,
			.lane = lane,
			.done = piece_done,
			.context = block,
		};
		sbvs_io_submit(&block->pieces[i]);
		offset += length;
	}
	return block;
}

void sbvs_block_abandon(struct sbvs_block *block)
{
	u32 i;

	if (sbvs_block_state(block) == SBVS_BLOCK_READING) {
		for (i = 0; i < block->nr_pieces; i++)
			sbvs_io_cancel(&block->pieces[i]);
	}
	put(block);
}
