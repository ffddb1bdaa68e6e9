// SPDX-License-Identifier: GPL-2.0
/*
 * Reconstructs a block from its guards. It uses new pages, since a hung disk
 * may yet write to the old ones. A checksum does not say which piece is wrong,
 * so each disk is suspected in turn, and with double parity each pair.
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

/* Whether @others can make up for a guard, when @nr_bad of the block's own pieces need one too. */
static void set_alternates(struct sbvs_io *io, u64 others, u32 nr_guards, u32 nr_bad)
{
	if (nr_bad >= nr_guards)
		return;
	io->alternates = others & ~BIT_ULL(io->disk->number);
	io->spare_alternates = nr_guards - 1 - nr_bad;
}

/* The guards of a group that is whole are not read, as their disks may be hung. */
static void add_group(struct sbvs_recon *recon, const struct sbvs_map *map,
		      const struct sbvs_map_piece *pieces, u32 first, u32 count, bool all)
{
	const struct sbvs_map_guard *guard = sbvs_guard_of(map, &pieces[first]);
	const struct sbvs_map_piece *places = recon->block->places;
	const struct sbvs_io *ios = recon->block->read->ios;
	u64 avoided = sbvs_array_avoided(recon->guards->array), erred = 0, failed = 0;
	u32 nr_guards = sbvs_guards_per_group(map), i;

	for (i = first; i < first + count; i++) {
		if (all || READ_ONCE(ios[i].err))
			failed |= sbvs_disk_bit(&places[i]);
		if (!sbvs_io_unanswered(&ios[i]))
			erred |= failed & sbvs_disk_bit(&places[i]);
	}
	if (!failed)
		return;
	recon->groups[recon->nr_groups++] =
		(struct sbvs_recon_group){ first, count, recon->guards->nr_ios };

	for (i = 0; i < nr_guards; i++) {
		/* If the replica is what was read, the piece itself guards it. */
		const struct sbvs_map_piece *place = places[first].disk == pieces[first].disk ?
						     &guard[i].place : &pieces[first];
		struct sbvs_io *io = sbvs_job_add_read(recon->guards, place);

		/* Wrong data counts as one bad piece, even if its disk is dropped meanwhile. */
		set_alternates(io, sbvs_group_disks(map, guard) & ~erred, nr_guards,
			       all ? 1 : hweight64(erred));
		if (sbvs_io_dispensable(io, avoided) && (avoided & sbvs_disk_bit(place)))
			io->err = -SBVS_ESKIPPED;
	}
}

struct sbvs_recon *sbvs_recon_create(struct sbvs_block *block, const struct sbvs_map *map)
{
	bool suspect_all = !has_failed(block->read);
	u32 nr_pieces, nr_guards, first, count;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, block->id.index, &nr_pieces);
	const struct sbvs_map_guard *guard = sbvs_block_guards(map, block->id.index, &nr_guards);
	struct sbvs_recon *recon;

	recon = sbvs_alloc_record(struct_size(recon, groups, nr_pieces), __GFP_ZERO);
	if (!recon)
		return NULL;
	recon->block = block;
	recon->double_parity = map->double_parity;
	recon->rank = le16_to_cpu(pieces->rank);
	recon->guards = sbvs_job_alloc(block->read->array, nr_guards);
	if (!recon->guards) {
		kvfree(recon);
		return NULL;
	}
	recon->guards->done = sbvs_job_notify_array;

	for (first = 0; first < nr_pieces; first += count, guard += sbvs_guards_per_group(map)) {
		count = min(sbvs_group_size(map, guard), nr_pieces - first);
		add_group(recon, map, pieces, first, count, suspect_all);
	}
	if (sbvs_buffer_populate(&recon->guards->buffer)) {
		sbvs_recon_destroy(recon);
		return NULL;
	}
	block->recon = recon;
	return recon;
}

void sbvs_recon_destroy(struct sbvs_recon *recon)
{
	recon->block->recon = NULL;
	while (recon->nr_siblings)
		sbvs_block_put(recon->siblings[--recon->nr_siblings]);
	sbvs_job_put(recon->guards);
	kvfree(recon);
}

static bool may_go_better(const struct sbvs_job *job)
{
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		/* It may have been cut short by a reset, which Linux would else have covered. */
		if (sbvs_io_failed_fast(io))
			return true;
		if (sbvs_io_unanswered(io) &&
		    (io->err == -SBVS_EOVERDUE || sbvs_disk_state(io->disk) == SBVS_DISK_OK))
			return true;
	}
	return false;
}

/* A sibling's reads may be of other places, if the title has moved in between. */
static bool reads_the_same(const struct sbvs_job *a, const struct sbvs_job *b)
{
	u32 i;

	for (i = 0; a->nr_ios == b->nr_ios && i < a->nr_ios; i++) {
		if (a->ios[i].disk != b->ios[i].disk || a->ios[i].sector != b->ios[i].sector ||
		    a->ios[i].length != b->ios[i].length)
			return false;
	}
	return a->nr_ios == b->nr_ios;
}

static void share_guards(struct sbvs_recon *to, struct sbvs_recon *from)
{
	if (!to || !from || to->submitted || !from->submitted ||
	    !reads_the_same(to->guards, from->guards) || may_go_better(from->guards) ||
	    sbvs_job_has_err(from->guards, -ECANCELED))
		return;
	sbvs_job_put(to->guards);
	refcount_inc(&from->guards->refs);
	to->guards = from->guards;
	to->submitted = true;
	to->shared = true;
	from->shared = true;
}

void sbvs_recon_submit(struct sbvs_recon *recon, enum sbvs_lane lane)
{
	u32 i;

	for (i = 0; i < recon->nr_siblings; i++)
		share_guards(recon, recon->siblings[i]->recon);
	if (!recon->submitted)
		sbvs_disks_submit(recon->guards, lane);
	recon->submitted = true;
	for (i = 0; i < recon->nr_siblings; i++)
		share_guards(recon->siblings[i]->recon, recon);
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

static struct sbvs_term term_of(const struct sbvs_io *io, u64 suspects)
{
	if (io->err || (suspects & BIT_ULL(io->disk->number)))
		return (struct sbvs_term){};
	return (struct sbvs_term){ &io->job->buffer, io->offset, io->length };
}

static struct sbvs_term term_of_sibling(const struct sbvs_block *sibling)
{
	if (sbvs_block_state(sibling) != SBVS_BLOCK_READY || sibling->nr_classes < SBVS_NR_CLASSES)
		return (struct sbvs_term){};
	return (struct sbvs_term){ &sibling->buffer, 0, sibling->buffer.size };
}

/* A block that has siblings is one piece, and any other has whole groups. */
static bool solve_group(struct sbvs_recon *recon, const struct sbvs_recon_group *own, u64 suspects,
			struct sbvs_buffer *to)
{
	const struct sbvs_io *guards = &recon->guards->ios[own->guard];
	const struct sbvs_io *ios = &recon->block->read->ios[own->first];
	struct sbvs_parity_group *group = &recon->scratch;
	u32 i;

	group->nr_pieces = own->count + recon->nr_siblings;
	group->p = term_of(guards, suspects);
	if (recon->double_parity)
		group->q = term_of(guards + 1, suspects);
	for (i = 0; i < own->count; i++)
		group->pieces[recon->rank + i] = term_of(&ios[i], suspects);
	for (i = 0; i < recon->nr_siblings; i++)
		group->pieces[i + (i >= recon->rank)] = term_of_sibling(recon->siblings[i]);

	for (i = 0; i < own->count; i++) {
		if (group->pieces[recon->rank + i].buffer)
			continue;
		if (!sbvs_parity_solve(group, recon->rank + i, to, ios[i].offset, ios[i].length))
			return false;
		__set_bit(own->first + i, recon->reconstructed);
	}
	return true;
}

/* Reconstructs the block without what could not be read, and without the @suspects' data. */
static bool try_without(struct sbvs_recon *recon, u64 suspects, struct sbvs_buffer *buffer)
{
	const struct sbvs_job *read = recon->block->read;
	u32 i;

	bitmap_zero(recon->reconstructed, SBVS_MAX_BLOCK_PIECES);
	for (i = 0; i < recon->nr_groups; i++) {
		if (!solve_group(recon, &recon->groups[i], suspects, buffer))
			return false;
	}
	if (bitmap_empty(recon->reconstructed, SBVS_MAX_BLOCK_PIECES))
		return false;

	for_each_clear_bit(i, recon->reconstructed, read->nr_ios) {
		const struct sbvs_io *io = &read->ios[i];

		if (io->err)
			return false;
		sbvs_buffer_merge(buffer, io->offset, &read->buffer, io->offset, io->length, false);
	}
	return !sbvs_block_verify(recon->block, buffer);
}

static u64 disks_read(const struct sbvs_job *job)
{
	const struct sbvs_io *io;
	u64 disks = 0;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (!io->err)
			disks |= BIT_ULL(io->disk->number);
	}
	return disks;
}

/* Tries each of @disks as one more suspect. Returns the suspects that gave the block, or 0. */
static u64 try_each(struct sbvs_recon *recon, u64 suspects, u64 disks, struct sbvs_buffer *buffer)
{
	while (disks) {
		u64 more = suspects | BIT_ULL(sbvs_take_disk(&disks));

		if (try_without(recon, more, buffer))
			return more;
	}
	return 0;
}

static void count_corruption(const struct sbvs_job *job, u64 *culprits)
{
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (*culprits & BIT_ULL(io->disk->number))
			sbvs_disk_count_corruption(io->disk);
		*culprits &= ~BIT_ULL(io->disk->number);
	}
}

static bool try_suspects(struct sbvs_recon *recon, struct sbvs_buffer *buffer)
{
	u64 disks = disks_read(recon->block->read) | disks_read(recon->guards);
	u64 culprits = try_each(recon, 0, disks, buffer);

	while (!culprits && disks && recon->double_parity) {
		u64 first = BIT_ULL(sbvs_take_disk(&disks));

		culprits = try_each(recon, first, disks, buffer);
	}
	if (!culprits)
		return false;
	count_corruption(recon->block->read, &culprits);
	count_corruption(recon->guards, &culprits);
	return true;
}

bool sbvs_reconstruct(struct sbvs_recon *recon)
{
	struct sbvs_buffer buffer = { .size = recon->block->id.size };
	bool accepted;

	accepted = !sbvs_buffer_populate(&buffer) &&
		   (try_without(recon, 0, &buffer) || try_suspects(recon, &buffer));
	sbvs_buffer_destroy(&buffer);
	return accepted;
}

static bool found_bad_sectors(const struct sbvs_io *io)
{
	switch (-io->err) {
	case SBVS_ESKIPPED:
	case SBVS_EOVERDUE:
	case SBVS_EKNOWNBAD:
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
	u32 disk = bad->disk->number, chunk_size = sbvs_chunk_size(array, disk);
	struct sbvs_job *job = sbvs_job_alloc(array, DIV_ROUND_UP(bad->length, chunk_size));

	if (job && !sbvs_buffer_share(&job->buffer, &block->buffer)) {
		sbvs_job_add_chunks(job, disk, bad->sector, bad->offset, bad->length,
				    REQ_OP_WRITE | REQ_SYNC, chunk_size);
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

		if (test_bit(i, recon->reconstructed) && found_bad_sectors(io) &&
		    sbvs_disk_load(io->disk).nr_background < MAX_REPAIR_BACKLOG)
			repair_piece(recon->block, io);
	}
}
