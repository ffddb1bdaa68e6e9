// SPDX-License-Identifier: GPL-2.0
/*
 * Reconstructs a block from its guards. It uses new pages, since a hung disk
 * may yet write to the old ones. A checksum does not say which piece is wrong,
 * so if no read failed, each disk is suspected in turn.
 */

#include "core/format/guard.h"
#include "health.h"
#include "lib/alloc.h"
#include "reconstruct.h"

/* A disk that is this far behind with its background work gets no more. */
#define MAX_REPAIR_BACKLOG 4096

static bool has_failed(const struct sbvs_job *read)
{
	const struct sbvs_io *io;

	for (io = read->ios; io < sbvs_job_end(read); io++) {
		if (READ_ONCE(io->err))
			return true;
	}
	return false;
}

/* A guard that is not needed is not read, as its disk may be hung. */
static void add_guard_read(struct sbvs_recon *recon, const struct sbvs_map_guard *guard,
			   const struct sbvs_map_piece *pieces, u32 first, u32 count, bool all)
{
	const struct sbvs_map_piece *places = recon->block->places;
	const struct sbvs_io *ios = recon->block->read->ios;
	struct sbvs_io *io = NULL;
	u32 i;

	for (i = first; i < first + count; i++) {
		const struct sbvs_map_piece *other = places[i].disk == pieces[i].disk ?
						     &guard->place : &pieces[i];

		if (!all && !READ_ONCE(ios[i].err))
			continue;
		io = io ?: sbvs_job_add_read(recon->guards, other);
		if (sbvs_io_unanswered(&ios[i]))
			io->alternates |= sbvs_disk_bit(&places[i]);
		recon->pieces[i] = (struct sbvs_recon_piece){ io, first, count };
	}
}

struct sbvs_recon *sbvs_recon_create(struct sbvs_block *block, const struct sbvs_map *map)
{
	bool suspect_all = !has_failed(block->read);
	u32 nr_pieces, first, count;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, block->id.index, &nr_pieces);
	const struct sbvs_map_guard *guard = sbvs_guard_of(map, pieces);
	struct sbvs_recon *recon;

	recon = sbvs_alloc_record(struct_size(recon, pieces, nr_pieces), __GFP_ZERO);
	if (!recon)
		return NULL;
	recon->block = block;
	recon->guards = sbvs_job_alloc(block->read->array, nr_pieces);
	if (!recon->guards) {
		kvfree(recon);
		return NULL;
	}
	recon->guards->done = sbvs_job_notify_array;

	for (first = 0; first < nr_pieces; first += count, guard++) {
		count = min(sbvs_group_size(map, guard), nr_pieces - first);
		add_guard_read(recon, guard, pieces, first, count, suspect_all);
	}
	if (sbvs_buffer_populate(&recon->guards->buffer)) {
		sbvs_recon_destroy(recon);
		return NULL;
	}
	return recon;
}

void sbvs_recon_destroy(struct sbvs_recon *recon)
{
	while (recon->nr_siblings)
		sbvs_block_put(recon->siblings[--recon->nr_siblings]);
	sbvs_job_put(recon->guards);
	kvfree(recon);
}

static bool may_go_better(const struct sbvs_job *job)
{
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (sbvs_io_unanswered(io) &&
		    (io->err == -SBVS_EOVERDUE || sbvs_disk_state(io->disk) == SBVS_DISK_OK))
			return true;
	}
	return false;
}

bool sbvs_recon_is_outdated(const struct sbvs_recon *recon)
{
	u32 i;

	for (i = 0; i < recon->nr_siblings; i++) {
		const struct sbvs_block *sibling = recon->siblings[i];

		if (sbvs_block_state(sibling) == SBVS_BLOCK_READING && may_go_better(sibling->read))
			return true;
	}
	return may_go_better(recon->block->read) || may_go_better(recon->guards);
}

static bool reconstruct_piece(const struct sbvs_recon *recon, u32 piece, struct sbvs_buffer *to)
{
	const struct sbvs_recon_piece *lost_piece = &recon->pieces[piece];
	const struct sbvs_job *read = recon->block->read;
	const struct sbvs_io *lost = &read->ios[piece];
	u32 i;

	if (!lost_piece->guard || lost_piece->guard->err)
		return false;
	sbvs_buffer_merge(to, lost->offset, &recon->guards->buffer, lost_piece->guard->offset,
			  lost->length,
			  false);

	for (i = lost_piece->first; i < lost_piece->first + lost_piece->count; i++) {
		if (i == piece)
			continue;
		if (read->ios[i].err)
			return false;
		sbvs_buffer_merge(to, lost->offset, &read->buffer, read->ios[i].offset,
				  min(lost->length, read->ios[i].length), true);
	}
	for (i = 0; i < recon->nr_siblings; i++) {
		const struct sbvs_block *sibling = recon->siblings[i];

		if (sbvs_block_state(sibling) != SBVS_BLOCK_READY)
			return false;
		sbvs_buffer_merge(to, lost->offset, &sibling->buffer, 0,
				  min(lost->length, sibling->buffer.size), true);
	}
	return true;
}

/* Reconstructs the pieces that were not read, and all those of the @suspect disks. */
static bool try_without(struct sbvs_recon *recon, u64 suspect, struct sbvs_buffer *buffer)
{
	const struct sbvs_job *read = recon->block->read;
	u32 i;

	for (i = 0; i < read->nr_ios; i++) {
		const struct sbvs_io *io = &read->ios[i];

		recon->pieces[i].reconstructed = io->err || (suspect & BIT_ULL(io->disk->number));
		if (!recon->pieces[i].reconstructed)
			sbvs_buffer_merge(buffer, io->offset, &read->buffer, io->offset, io->length,
					  false);
		else if (!reconstruct_piece(recon, i, buffer))
			return false;
	}
	return !sbvs_block_verify(recon->block, buffer);
}

static bool try_each_disk(struct sbvs_recon *recon, struct sbvs_buffer *buffer)
{
	const struct sbvs_io *io;
	u64 tried = 0;

	for (io = recon->block->read->ios; io < sbvs_job_end(recon->block->read); io++) {
		u64 suspect = BIT_ULL(io->disk->number);

		if (!(tried & suspect) && try_without(recon, suspect, buffer)) {
			sbvs_disk_count_corruption(io->disk);
			return true;
		}
		tried |= suspect;
	}
	return false;
}

bool sbvs_reconstruct(struct sbvs_recon *recon)
{
	bool failed = has_failed(recon->block->read);
	struct sbvs_buffer buffer = { .size = recon->block->id.size };
	bool accepted;

	accepted = !sbvs_buffer_populate(&buffer) &&
		   (failed ? try_without(recon, 0, &buffer) : try_each_disk(recon, &buffer));
	sbvs_buffer_destroy(&buffer);
	return accepted;
}

static bool found_bad_sectors(const struct sbvs_io *io)
{
	switch (-io->err) {
	case SBVS_ESKIPPED:
	case SBVS_EOVERDUE:
	case ESHUTDOWN:
	case ECANCELED:
	case ENOMEM:
		return false;
	default:
		return true;
	}
}

/* A drive moves a bad sector elsewhere when it is written. */
static void repair_piece(const struct sbvs_block *block, const struct sbvs_io *bad)
{
	struct sbvs_array *array = block->read->array;
	u32 disk = bad->disk->number;
	struct sbvs_job *job = sbvs_job_alloc(array, sbvs_job_nr_chunks(array, disk, bad->length));

	if (job && !sbvs_buffer_share(&job->buffer, &block->buffer)) {
		sbvs_job_add_chunks(job, disk, bad->sector, bad->offset, bad->length,
				    REQ_OP_WRITE | REQ_SYNC);
		job->ios[job->nr_ios - 1].ends_repair = true;
		sbvs_disks_submit(job, SBVS_LANE_BACKGROUND);
	}
	sbvs_job_put(job);
}

void sbvs_recon_repair(struct sbvs_recon *recon)
{
	const struct sbvs_job *read = recon->block->read;
	u32 i;

	for (i = 0; i < read->nr_ios; i++) {
		const struct sbvs_io *io = &read->ios[i];

		if (recon->pieces[i].reconstructed && found_bad_sectors(io) &&
		    sbvs_disk_load(io->disk).nr_background < MAX_REPAIR_BACKLOG)
			repair_piece(recon->block, io);
	}
}
