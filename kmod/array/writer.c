// SPDX-License-Identifier: GPL-2.0
/* Keeps an array's catalog lock and its leases. */

#include <linux/bsearch.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "array.h"
#include "writer.h"

static void wake_waiters(struct sbvs_writers *writers)
{
	lockdep_assert_held(&writers->lock);
	WRITE_ONCE(writers->changes, writers->changes + 1);
	wake_up_all(&writers->waiters);
}

bool sbvs_writers_retire(struct sbvs_writers *writers, bool force)
{
	bool retired;

	mutex_lock(&writers->lock);
	retired = force || (!writers->locker && list_empty(&writers->lessees));
	writers->retired = retired;
	wake_waiters(writers);
	mutex_unlock(&writers->lock);
	return retired;
}

void sbvs_writer_init(struct sbvs_writer *writer)
{
	INIT_LIST_HEAD(&writer->in_lessees);
}

void sbvs_writer_close(struct sbvs_writer *writer)
{
	struct sbvs_writers *writers;

	if (!writer->array)
		return;

	writers = &writer->array->writers;
	mutex_lock(&writers->lock);
	if (writers->locker == writer)
		writers->locker = NULL;
	list_del(&writer->in_lessees);
	wake_waiters(writers);
	mutex_unlock(&writers->lock);

	kvfree(writer->lease);
	sbvs_array_put(writer->array);
}

static bool has_other_lessee(const struct sbvs_writers *writers, const struct sbvs_writer *writer)
{
	if (list_empty(&writer->in_lessees))
		return !list_empty(&writers->lessees);
	return !list_is_singular(&writers->lessees);
}

static int refuse_second_lock(struct sbvs_reason *reason)
{
	return sbvs_refuse(reason, -EDEADLK, "the descriptor already holds a catalog lock");
}

static int try_lock(struct sbvs_writer *writer, struct sbvs_array *array, u32 flags,
		    struct sbvs_reason *reason)
{
	struct sbvs_array *own = READ_ONCE(writer->array);
	struct sbvs_writers *writers = &array->writers;

	/* An array that was stopped and started again has the same UUID, and none of the leases. */
	if (writers->retired ||
	    (own && own != array && uuid_equal(&own->config.uuid, &array->config.uuid)))
		return sbvs_refuse(reason, -ENODEV, "the array was stopped");
	if (writers->locker == writer || (own && own != array))
		return refuse_second_lock(reason);
	if (writers->locker ||
	    (!(flags & SBVS_LOCK_BESIDE_LEASES) && has_other_lessee(writers, writer)))
		return sbvs_refuse(reason, -EBUSY,
				   "another program is changing the array's catalog");

	if (!own) {
		/* Another thread may be locking another array with this descriptor. */
		if (cmpxchg(&writer->array, NULL, array))
			return refuse_second_lock(reason);
		sbvs_array_get(array);
	}
	writers->locker = writer;
	return 0;
}

int sbvs_writer_lock(struct sbvs_writer *writer, struct sbvs_array *array, u32 flags,
		     struct sbvs_reason *reason)
{
	struct sbvs_writers *writers = &array->writers;
	unsigned long seen;
	int err;

	do {
		mutex_lock(&writers->lock);
		seen = writers->changes;
		err = try_lock(writer, array, flags, reason);
		mutex_unlock(&writers->lock);
		if (err != -EBUSY || !(flags & SBVS_LOCK_WAIT))
			return err;
		err = wait_event_interruptible(writers->waiters,
					       READ_ONCE(writers->changes) != seen);
	} while (!err);
	return err;
}

int sbvs_writer_check_lock(struct sbvs_writer *writer, struct sbvs_reason *reason)
{
	struct sbvs_writers *writers = &writer->array->writers;
	bool locked;

	mutex_lock(&writers->lock);
	locked = writers->locker == writer;
	mutex_unlock(&writers->lock);
	return locked ? 0 : sbvs_refuse_unlocked(reason);
}

int sbvs_writer_unlock(struct sbvs_writer *writer, struct sbvs_reason *reason)
{
	struct sbvs_writers *writers = &writer->array->writers;
	int err = 0;

	mutex_lock(&writers->lock);
	if (writers->locker == writer) {
		writers->locker = NULL;
		wake_waiters(writers);
	} else {
		err = sbvs_refuse_unlocked(reason);
	}
	mutex_unlock(&writers->lock);
	return err;
}

static int compare_to_extent(const void *key, const void *element)
{
	const struct sbvs_lease_extent *extent = element;
	const struct sbvs_transfer *transfer = key;

	if (transfer->disk != extent->disk)
		return transfer->disk - extent->disk;
	if (transfer->sector < extent->sector)
		return -1;
	return transfer->sector - extent->sector >= extent->nr_sectors;
}

static bool is_leased(const struct sbvs_writer *writer, const struct sbvs_transfer *transfer)
{
	const struct sbvs_lease_extent *extent = bsearch(transfer, writer->lease,
							 writer->nr_extents, sizeof(*extent),
							 compare_to_extent);

	return extent && transfer->length >> SECTOR_SHIFT <=
			 extent->sector + extent->nr_sectors - transfer->sector;
}

int sbvs_writer_check_writes(struct sbvs_writer *writer, const struct sbvs_transfer *transfers,
			     u32 count, struct sbvs_reason *reason)
{
	struct sbvs_writers *writers = &writer->array->writers;
	int err = 0;
	u32 i;

	mutex_lock(&writers->lock);
	for (i = 0; !err && writers->locker != writer && i < count; i++) {
		if (!is_leased(writer, &transfers[i]))
			err = sbvs_refuse(reason, -ENOLCK,
					  "transfer %u needs a lease or the array's catalog lock",
					  i);
	}
	mutex_unlock(&writers->lock);
	return err;
}

static const char *check_extent(const struct sbvs_array *array,
				const struct sbvs_lease_extent *extent,
				const struct sbvs_lease_extent *previous)
{
	if (extent->disk >= sbvs_array_size(array) || extent->reserved)
		return "is on a disk that the array lacks";
	if (!extent->nr_sectors || extent->sector > array->sectors[extent->disk] ||
	    extent->nr_sectors > array->sectors[extent->disk] - extent->sector)
		return "is empty, or runs past the end of its disk";
	if (previous && (extent->disk < previous->disk ||
			 (extent->disk == previous->disk &&
			  extent->sector < previous->sector + previous->nr_sectors)))
		return "does not lie after the one before";
	return NULL;
}

int sbvs_writer_set_lease(struct sbvs_writer *writer, struct sbvs_lease_extent *extents, u32 count,
			  struct sbvs_reason *reason)
{
	struct sbvs_writers *writers = &writer->array->writers;
	int err = 0;
	u32 i;

	for (i = 0; !err && i < count; i++) {
		const char *fault = check_extent(writer->array, &extents[i],
						 i ? &extents[i - 1] : NULL);

		if (fault)
			err = sbvs_refuse(reason, -EINVAL, "extent %u %s", i, fault);
	}

	mutex_lock(&writers->lock);
	if (!err && writers->locker != writer)
		err = sbvs_refuse_unlocked(reason);
	if (!err) {
		swap(writer->lease, extents);
		writer->nr_extents = count;
		list_move(&writer->in_lessees, &writers->lessees);
	}
	mutex_unlock(&writers->lock);
	kvfree(extents);
	return err;
}

int sbvs_writer_list_others(struct sbvs_writer *writer, struct sbvs_lease_extent *extents,
			    u32 room)
{
	struct sbvs_writers *writers = &writer->array->writers;
	const struct sbvs_writer *other;
	u64 count = 0;

	mutex_lock(&writers->lock);
	list_for_each_entry(other, &writers->lessees, in_lessees) {
		if (other == writer)
			continue;
		if (count < room)
			memcpy(extents + count, other->lease,
			       min_t(u64, other->nr_extents, room - count) * sizeof(*extents));
		count += other->nr_extents;
	}
	mutex_unlock(&writers->lock);
	return min_t(u64, count, INT_MAX);
}
