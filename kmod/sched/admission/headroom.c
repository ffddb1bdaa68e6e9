// SPDX-License-Identifier: GPL-2.0
/* Counts the room for more streams, by admitting them to a copy of the ledger. */

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "admission.h"
#include "headroom.h"

static void free_copy(struct sbvs_ledger *copy)
{
	while (copy->nr_disks)
		kvfree(copy->disks[--copy->nr_disks].cells);
}

static int copy_ledger(struct sbvs_ledger *copy, const struct sbvs_ledger *ledger)
{
	size_t size = ledger->horizon * sizeof(struct sbvs_cell);

	*copy = *ledger;
	for (copy->nr_disks = 0; copy->nr_disks < ledger->nr_disks; copy->nr_disks++) {
		struct sbvs_column *column = &copy->disks[copy->nr_disks];

		column->cells = kvmalloc(size, GFP_KERNEL);
		if (!column->cells)
			return -ENOMEM;
		memcpy(column->cells, ledger->disks[copy->nr_disks].cells, size);
	}
	return 0;
}

struct dry_run {
	struct sbvs_ledger ledger;
	u64 serial;		/* of the title, which may change between steps */
	u32 count;
	u8 due[SBVS_STREAM_LIMIT];
};

static int try_one_more(struct dry_run *dry_run, struct sbvs_title *title, u32 rendition,
			struct sbvs_reason *reason)
{
	struct sbvs_request request = { .title = title, .speed = SBVS_NORMAL_RATE };
	int err = sbvs_title_check_rendition(title, rendition, reason);

	if (err)
		return err;
	if (!dry_run->count) {
		dry_run->serial = title->serial;
		if (copy_ledger(&dry_run->ledger, &title->schedule->admission.ledger))
			return -ENOMEM;
	} else if (dry_run->serial != title->serial) {
		return sbvs_refuse(reason, -EAGAIN, "the title changed meanwhile; try again");
	}

	request.cursor.map = &title->tracks[rendition];
	request.cursor.stop = request.cursor.map->nr_entries;
	err = sbvs_admit_simulated(&request, &dry_run->ledger, dry_run->due, dry_run->count,
				   reason);
	if (!err)
		dry_run->count++;
	return err;
}

int sbvs_headroom(const uuid_t *uuid, const char *name, u32 rendition, struct sbvs_reason *reason)
{
	struct dry_run *dry_run = kvzalloc(sizeof(*dry_run), GFP_KERNEL);
	struct sbvs_title *title;
	int ret;

	if (!dry_run)
		return -ENOMEM;

	/* A step at a time, so that the cycles go on. */
	do {
		mutex_lock(&sbvs_lock);
		title = sbvs_title_find(uuid, name, reason);
		ret = PTR_ERR_OR_ZERO(title) ?: try_one_more(dry_run, title, rendition, reason);
		mutex_unlock(&sbvs_lock);
		cond_resched();
	} while (!ret && !fatal_signal_pending(current));

	if (ret == -ENOSPC)
		ret = dry_run->count;
	free_copy(&dry_run->ledger);
	kvfree(dry_run);
	return ret;
}
