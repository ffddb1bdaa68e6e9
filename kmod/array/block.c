// SPDX-License-Identifier: GPL-2.0
/* Reads a block's pieces, each from the disk that is best placed to give it. */

#include "block.h"
#include "core/cycle/shed.h"
#include "core/format/guard.h"
#include "lib/alloc.h"
#include "lib/workqueue.h"
#include "net/cpu.h"

/* A table has a slice for each datagram, and more where the frames' importance changes. */
#define EXTRA_SLICES_A_SECOND	160
#define SHORTEST_USUAL_SLICE	188

struct sbvs_block *sbvs_block_get(struct sbvs_block *block)
{
	refcount_inc(&block->refs);
	return block;
}

/* Its pages go back at once, since the next sweep may be counting on them. */
void sbvs_block_put(struct sbvs_block *block)
{
	if (!refcount_dec_and_test(&block->refs))
		return;
	sbvs_buffer_destroy(&block->buffer);
	sbvs_job_put(block->read);
	kvfree(block->descs);
	kvfree(block->places);
	kvfree(block);
}

void sbvs_block_settle(struct sbvs_block *block, const char *fault)
{
	block->fault = fault;
	/* Pairs with the acquire in sbvs_block_state(). */
	smp_store_release(&block->state, fault ? SBVS_BLOCK_FAILED : SBVS_BLOCK_READY);

	/* Pairs with the barrier in sbvs_block_watch(): one of the two sees the other's store. */
	smp_mb();
	if (READ_ONCE(block->watched))
		sbvs_array_notify(block->read->array);
}

bool sbvs_block_watch(struct sbvs_block *block)
{
	WRITE_ONCE(block->watched, true);
	/* Pairs with the barrier in sbvs_block_settle(). */
	smp_mb();
	return sbvs_block_state(block) != SBVS_BLOCK_READING || READ_ONCE(block->needs_recovery);
}

/* From here on the recovery may replace @read. */
static void request_recovery(struct sbvs_block *block, struct sbvs_array *array)
{
	sbvs_array_get(array);
	WRITE_ONCE(block->needs_recovery, true);
	llist_add(&sbvs_block_get(block)->to_recover, &array->to_recover);
	sbvs_array_notify(array);
	sbvs_array_put(array);
}

struct llist_node *sbvs_blocks_to_recover(struct sbvs_array *array)
{
	return llist_reverse_order(llist_del_all(&array->to_recover));
}

static const char *read_fault(const struct sbvs_job *read)
{
	const struct sbvs_io *io;

	for (io = read->ios; io < sbvs_job_end(read); io++) {
		if (sbvs_io_unanswered(io))
			return io->disk->dev ? "its disk did not answer" : "its disk is missing";
		if (io->err)
			return "its disk could not read it";
	}
	return NULL;
}

static void verify(struct work_struct *work)
{
	struct sbvs_block *block = container_of(work, struct sbvs_block, verify);
	struct sbvs_cpu_timer timer = sbvs_cpu_start();
	struct sbvs_job *read = block->read;

	if (!READ_ONCE(block->nr_classes)) {
		sbvs_block_settle(block, "the disks had no time to spare for it");
	} else {
		block->fault = read_fault(read) ?: sbvs_block_verify(block, &read->buffer);
		if (block->fault && (block->guarded || sbvs_job_has_err(read, -ESHUTDOWN)))
			request_recovery(block, read->array);
		else
			sbvs_block_settle(block, block->fault);
	}
	sbvs_cpu_stop(timer);
	sbvs_block_put(block);
}

static void queue_verify(struct sbvs_job *read)
{
	struct sbvs_block *block = read->context;

	queue_work(sbvs_wq, &block->verify);
}

static struct sbvs_copy estimate_copy(struct sbvs_array *array, const struct sbvs_map_piece *place,
				      u64 avoided)
{
	struct sbvs_disk_load load = sbvs_disk_load(array->disks[le16_to_cpu(place->disk)]);

	return (struct sbvs_copy){
		.finish_us = load.backlog_us + sbvs_piece_cost(array->config.models, place),
		.avoided = avoided & sbvs_disk_bit(place),
		.follows = load.next_sweep_end && load.next_sweep_end == le64_to_cpu(place->sector),
	};
}

static const struct sbvs_map_piece *less_loaded(struct sbvs_array *array,
						const struct sbvs_map_piece *piece,
						const struct sbvs_map_piece *replica, u64 avoided)
{
	struct sbvs_copy own = estimate_copy(array, piece, avoided);
	struct sbvs_copy other = estimate_copy(array, replica, avoided);

	return sbvs_prefer_replica(&own, &other) ? replica : piece;
}

static const struct sbvs_map_piece *choose_place(struct sbvs_array *array,
						 const struct sbvs_map *map,
						 const struct sbvs_map_piece *piece, u64 avoided)
{
	const struct sbvs_map_guard *guard = map->nr_guards ? sbvs_guard_of(map, piece) : NULL;

	if (!guard || map->double_parity || sbvs_group_size(map, guard) > 1)
		return piece;
	return less_loaded(array, piece, &guard->place, avoided);
}

/*
 * Returns whether it left out a piece that must be reconstructed. If @again is
 * given, the pieces are read from those places. Only a @first_try fails fast.
 */
static bool add_pieces(struct sbvs_block *block, const struct sbvs_map *map,
		       const struct sbvs_map_piece *again, bool first_try)
{
	struct sbvs_array *array = block->read->array;
	u64 avoided = map->nr_guards ? sbvs_array_avoided(array) : 0;
	u32 count, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, block->id.index, &count);
	bool left_out = false;

	for (i = 0; i < count; i++) {
		const struct sbvs_map_piece *place = again ? &again[i] :
						     choose_place(array, map, &pieces[i], avoided);
		struct sbvs_io *io = sbvs_job_add_read(block->read, place);

		block->places[i] = *place;
		io->spare_alternates = map->double_parity;
		if (block->guarded)
			io->alternates = sbvs_group_disks(map, sbvs_guard_of(map, &pieces[i])) &
					 ~sbvs_disk_bit(place);
		if (!sbvs_io_dispensable(io, avoided))
			continue;
		if (first_try)
			io->op |= SBVS_FAIL_FAST;
		if (avoided & sbvs_disk_bit(place)) {
			io->err = -SBVS_ESKIPPED;
			left_out = true;
		}
	}
	return left_out;
}

static void submit(struct sbvs_block *block, bool left_out)
{
	struct sbvs_job *read = block->read;

	block->submitted_ns = ktime_get_ns();
	if (left_out) {
		read->done = sbvs_job_notify_array;
		block->fault = "its disk is lost, and so is a part of its parity group";
		request_recovery(block, read->array);
	} else {
		read->done = queue_verify;
		read->context = sbvs_block_get(block);
	}
	sbvs_disks_submit(read, block->lane);
}

/* It keeps both copies' places, as its title may move before it is submitted. */
static void hold(struct sbvs_block *block, const struct sbvs_map *map)
{
	const struct sbvs_map_piece *pieces;
	u32 i;

	pieces = sbvs_map_pieces(map, block->id.index, &block->nr_held);
	for (i = 0; i < block->nr_held; i++) {
		block->places[i] = pieces[i];
		block->places[block->nr_held + i] = sbvs_guard_of(map, &pieces[i])->place;
	}
}

void sbvs_block_submit(struct sbvs_block *block, const unsigned long *replicas)
{
	struct sbvs_array *array = block->read->array;
	u64 avoided = sbvs_array_avoided(array);
	u32 i;

	for (i = 0; i < block->nr_held; i++) {
		const struct sbvs_map_piece *piece = sbvs_held_place(block, i, false);
		const struct sbvs_map_piece *replica = sbvs_held_place(block, i, true), *place;
		struct sbvs_io *io;

		place = replicas ? sbvs_held_place(block, i, test_bit(i, replicas)) :
				   less_loaded(array, piece, replica, avoided);
		io = sbvs_job_add_read(block->read, place);
		io->alternates = sbvs_disk_bit(place == piece ? replica : piece);
		if (sbvs_io_dispensable(io, avoided))
			io->op |= SBVS_FAIL_FAST;
		block->places[i] = *place;
	}
	block->nr_held = 0;
	list_del_init(&block->held);
	submit(block, false);
}

static int start_read(struct sbvs_block *block, struct sbvs_array *array,
		      const struct sbvs_map *map, enum sbvs_lane lane, bool last_resort)
{
	bool first_try = !block->read;
	bool holds = first_try && lane == SBVS_LANE_NEXT_SWEEP && sbvs_is_mirrored(map);
	struct sbvs_map_piece *places;
	struct sbvs_job *read;
	u32 count;

	sbvs_map_pieces(map, block->id.index, &count);
	places = sbvs_alloc_record((holds ? 2 : 1) * count * sizeof(*places), 0);
	read = places ? sbvs_job_alloc(array, count) : NULL;
	if (read)
		read->buffer.size = block->id.size;
	if (!read || sbvs_buffer_populate(&read->buffer)) {
		sbvs_job_put(read);
		kvfree(places);
		return -ENOMEM;
	}
	/* Adding the pieces counts it up again. */
	read->buffer.size = 0;
	sbvs_job_put(block->read);
	swap(block->places, places);
	block->read = read;
	block->guarded = map->nr_guards && !last_resort;
	block->lane = lane;
	WRITE_ONCE(block->nr_classes, SBVS_NR_CLASSES);
	WRITE_ONCE(block->needs_recovery, false);

	if (holds)
		hold(block, map);
	else
		submit(block, add_pieces(block, map, last_resort ? places : NULL, first_try));
	kvfree(places);
	return 0;
}

struct sbvs_block *sbvs_block_read(struct sbvs_array *array, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane)
{
	struct sbvs_block *block = sbvs_alloc_record(sizeof(*block), __GFP_ZERO);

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
	refcount_set(&block->refs, 1);
	INIT_LIST_HEAD(&block->held);
	INIT_WORK(&block->verify, verify);
	block->max_slices = min(block->id.size / SBVS_MAX_DATAGRAM +
				map->cycle_us / (u32)(USEC_PER_SEC / EXTRA_SLICES_A_SECOND),
				block->id.size / SHORTEST_USUAL_SLICE);
	block->descs = sbvs_alloc_record((block->max_slices + 1) * sizeof(*block->descs), 0);

	if (!block->descs || start_read(block, array, map, lane, false)) {
		sbvs_block_put(block);
		return NULL;
	}
	return block;
}

void sbvs_block_read_again(struct sbvs_block *block, const struct sbvs_map *map,
			   enum sbvs_lane lane, bool last_resort)
{
	if (start_read(block, block->read->array, map, lane, last_resort))
		sbvs_block_settle(block, "there was no memory for it");
}

void sbvs_block_drop_read(struct sbvs_block *block)
{
	sbvs_job_put(block->read);
	block->read = NULL;
}

void sbvs_block_cut(struct sbvs_block *block, u32 nr_classes, u32 bytes)
{
	struct sbvs_job *read = block->read;
	u32 i;

	WRITE_ONCE(block->nr_classes, nr_classes);
	read->buffer.size = bytes;
	for (i = 0; i < read->nr_ios; i++) {
		struct sbvs_io *io = &read->ios[i];
		struct sbvs_map_piece part;

		part = sbvs_piece_within(&block->places[i], io->offset, bytes);
		sbvs_io_shorten(io, le32_to_cpu(part.length),
				sbvs_piece_cost(read->array->config.models, &part));
	}
}

void sbvs_block_abandon(struct sbvs_block *block)
{
	block->abandoned = true;
	list_del_init(&block->held);
	if (sbvs_block_state(block) == SBVS_BLOCK_READING) {
		sbvs_disks_cancel(block->read);
		if (READ_ONCE(block->needs_recovery))
			sbvs_array_notify(block->read->array);
	}
	sbvs_block_put(block);
}
