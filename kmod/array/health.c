// SPDX-License-Identifier: GPL-2.0
/*
 * Decides whether a disk can be counted on.
 *
 * SILENT	its oldest transfer is a quarter of a cycle overdue; until that ends
 * FAILED	that transfer has taken disk_timeout_s; until that ends, unless it
 *		keeps happening. Or its errors have piled up, or it could not write
 * MISSING	its device was removed, or the array was started without it
 *
 * A failed disk is still read where no other has the data, since every block is
 * checked. So dropping a disk never loses what it could have given.
 */

#include <linux/moduleparam.h>

#include "health.h"
#include "job.h"

/* A good transfer lowers the score by one, so a disk is dropped if over a ninth of them fail. */
#define SCORE_PER_ERROR	8
#define MAX_ERROR_SCORE		(32 * SCORE_PER_ERROR)
/* So the third in a short time is the last. */
#define SCORE_PER_TIMEOUT	(MAX_ERROR_SCORE * 3 / 8)

/* The one failure that a disk can return from. */
static const char timed_out[] = "it does not answer";

static unsigned int disk_timeout_s = 30;
module_param(disk_timeout_s, uint, 0644);
MODULE_PARM_DESC(disk_timeout_s, "Seconds without an answer until a disk is dropped (default 30)");

static void fail(struct sbvs_disk *disk, const char *failure)
{
	if (disk->state >= SBVS_DISK_FAILED && disk->failure != timed_out)
		return;
	WRITE_ONCE(disk->state, SBVS_DISK_FAILED);
	disk->failure = failure;
	sbvs_array_notify(disk->array);
}

static void set_missing(struct sbvs_disk *disk)
{
	if (disk->state == SBVS_DISK_MISSING)
		return;
	WRITE_ONCE(disk->dev, 0);
	WRITE_ONCE(disk->state, SBVS_DISK_MISSING);
	disk->failure = "its device was removed, so it is missing";
	sbvs_array_notify(disk->array);
}

static void add_score(struct sbvs_disk *disk, u32 score)
{
	disk->error_score = min_t(u32, disk->error_score + score, MAX_ERROR_SCORE);
	if (disk->error_score == MAX_ERROR_SCORE)
		fail(disk, "it keeps failing");
}

/*
 * A disk that cannot write would fail every command, so the array goes on without it. But when
 * several fail together the fault is more likely their adapter's, and must not split the array.
 */
static bool can_be_spared(const struct sbvs_disk *disk)
{
	u32 i = sbvs_array_size(disk->array), nr_others = 0;

	while (i--) {
		const struct sbvs_disk *other = sbvs_array_disk(disk->array, i);
		enum sbvs_disk_state state = sbvs_disk_state(other);

		if (state == SBVS_DISK_FAILED)
			return false;
		nr_others += other != disk && state == SBVS_DISK_OK;
	}
	return nr_others;
}

static void count_error(struct sbvs_disk *disk, const struct sbvs_io *io)
{
	/* A reset ends all that is in flight, and what is to fail fast is not tried again. */
	bool same_fault = disk->hung ||
			  (sbvs_io_fails_fast(io) && io->started_ns < disk->last_error_ns);

	disk->stats.errors++;
	sbvs_bad_places_failed(&disk->bad, io);
	if (same_fault)
		return;
	disk->last_error_ns = disk->last_completion_ns;
	add_score(disk, SCORE_PER_ERROR);
	if (op_is_write(io->op) && !sbvs_job_is_repair(io->job) && can_be_spared(disk))
		fail(disk, "it could not write");
}

/* How long the oldest transfer in flight has taken. */
static u64 waited_ns(const struct sbvs_disk *disk)
{
	u64 started_ns = 0;

	if (!list_empty(&disk->in_flight))
		started_ns = list_first_entry(&disk->in_flight, struct sbvs_io, node)->started_ns;
	return started_ns ? ktime_get_ns() - started_ns : 0;
}

/* Background work is given long, as it keeps no stream waiting. Reads may be behind a flush. */
static bool is_overdue(const struct sbvs_disk *disk)
{
	u64 expected_us = disk->reads_in_flight ? 2 * disk->in_flight_us : USEC_PER_SEC;

	if (ktime_get_ns() < disk->background.flush_ends_ns + disk->in_flight_us * NSEC_PER_USEC)
		return false;
	return waited_ns(disk) > (expected_us + disk->array->config.cycle_us / 4) * NSEC_PER_USEC;
}

void sbvs_health_init(struct sbvs_disk *disk)
{
	disk->state = disk->dev ? SBVS_DISK_OK : SBVS_DISK_MISSING;
}

void sbvs_health_check(struct sbvs_disk *disk)
{
	if (disk->hung || !is_overdue(disk))
		return;
	disk->hung = waited_ns(disk) > (u64)READ_ONCE(disk_timeout_s) * NSEC_PER_SEC;
	if (disk->hung) {
		fail(disk, timed_out);
		add_score(disk, SCORE_PER_TIMEOUT);
	} else if (disk->state == SBVS_DISK_OK) {
		WRITE_ONCE(disk->state, SBVS_DISK_SILENT);
	}
}

int sbvs_health_refusal(const struct sbvs_disk *disk, const struct sbvs_io *io)
{
	if (disk->state == SBVS_DISK_MISSING || disk->hung)
		return -SBVS_ESKIPPED;
	/* A write that was given up may still reach the disk, and overwrite a later one. */
	if (disk->state == SBVS_DISK_FAILED && op_is_write(io->op))
		return -SBVS_ESKIPPED;
	/* A check, an export or a rebuild is worth the drive's time. */
	if (io->lane != SBVS_LANE_BACKGROUND && sbvs_bad_places_refuse(&disk->bad, io))
		return -SBVS_EKNOWNBAD;
	return 0;
}

int sbvs_health_completed(struct sbvs_disk *disk, const struct sbvs_io *io, int err)
{
	/* A device that is being removed fails its transfers before it is reported gone. */
	if (err && !disk_live(disk->handle.bdev->bd_disk)) {
		set_missing(disk);
		return -SBVS_ESKIPPED;
	}

	disk->last_completion_ns = ktime_get_ns();
	if (!err) {
		disk->error_score -= !!disk->error_score;
		sbvs_bad_places_succeeded(&disk->bad, io);
		disk->stats.repairs += io->ends_repair;
		if (io->ends_repair)
			sbvs_array_notify(disk->array);
	} else if (err != -ENOMEM) {
		count_error(disk, io);
	}

	if (disk->hung && list_empty(&disk->in_flight)) {
		disk->hung = false;
		sbvs_array_notify(disk->array);
	}
	if (disk->state == SBVS_DISK_SILENT && !is_overdue(disk))
		WRITE_ONCE(disk->state, SBVS_DISK_OK);
	return err;
}

/* A disk that has become very slow is silent at times too, but goes on answering. */
bool sbvs_health_has_stopped(const struct sbvs_disk *disk)
{
	if (disk->state != SBVS_DISK_SILENT)
		return disk->state != SBVS_DISK_OK;
	return ktime_get_ns() - disk->last_completion_ns >
	       disk->array->config.cycle_us / 2 * NSEC_PER_USEC;
}

void sbvs_disk_set_missing(struct sbvs_disk *disk)
{
	spin_lock_irq(&disk->lock);
	set_missing(disk);
	spin_unlock_irq(&disk->lock);
}

bool sbvs_disk_take_back(struct sbvs_disk *disk)
{
	bool answers;

	spin_lock_irq(&disk->lock);
	answers = disk->failure == timed_out && !disk->hung;
	if (answers) {
		disk->failure = NULL;
		WRITE_ONCE(disk->state, SBVS_DISK_OK);
	}
	spin_unlock_irq(&disk->lock);
	return answers;
}

void sbvs_disk_count_corruption(struct sbvs_disk *disk)
{
	spin_lock_irq(&disk->lock);
	disk->stats.errors++;
	add_score(disk, SCORE_PER_ERROR);
	spin_unlock_irq(&disk->lock);
}

const char *sbvs_disk_failure(struct sbvs_disk *disk)
{
	const char *failure;

	spin_lock_irq(&disk->lock);
	failure = disk->failure;
	spin_unlock_irq(&disk->lock);
	return failure;
}
