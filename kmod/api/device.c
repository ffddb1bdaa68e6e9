// SPDX-License-Identifier: GPL-2.0
/* Implements /dev/sbvs: the ioctls of uapi/sbvs_ioctl.h, and the reading of notices. */

#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sizes.h>
#include <linux/uaccess.h>

#include "array/transfer.h"
#include "device.h"
#include "lib/alloc.h"
#include "sched/control/stream_start.h"
#include "sched/control/teardown.h"
#include "sched/control/title_add.h"
#include "sched/control/title_move.h"

struct client {
	struct sbvs_owner owner;
	struct sbvs_writer writer;
};

union args {
	__u64 why;
	struct sbvs_lock_args lock;
	struct sbvs_lease_args lease;
	struct sbvs_io_args io;
	struct sbvs_title_args title;
	struct sbvs_stream_args stream;
	struct sbvs_link_args link;
};

static int refuse_unknown(struct sbvs_reason *reason)
{
	return sbvs_refuse(reason, -EINVAL,
			   "the call uses a flag or a field that this release lacks");
}

static int check_admin(struct sbvs_reason *reason)
{
	if (!capable(CAP_SYS_ADMIN))
		return sbvs_refuse(reason, -EPERM, "that needs CAP_SYS_ADMIN; run it as root");
	return 0;
}

static int check_name(const char *name, struct sbvs_reason *reason)
{
	if (!name[0] || !memchr(name, 0, SBVS_TITLE_NAME_SIZE))
		return sbvs_refuse(reason, -EINVAL, "a title's name has 1 to %u bytes",
				   SBVS_TITLE_NAME_SIZE - 1);
	return 0;
}

static struct sbvs_array *get_array(const __u8 *uuid, struct sbvs_reason *reason)
{
	return sbvs_schedule_get_array((const uuid_t *)uuid, reason);
}

/* Passes if the client has locked that array, now or earlier. */
static int check_writer(struct client *client, const __u8 *uuid, struct sbvs_reason *reason)
{
	struct sbvs_array *array = READ_ONCE(client->writer.array);

	if (!array || !uuid_equal(&array->config.uuid, (const uuid_t *)uuid))
		return sbvs_refuse_unlocked(reason);
	return 0;
}

static int check_locker(struct client *client, const __u8 *uuid, struct sbvs_reason *reason)
{
	return check_writer(client, uuid, reason) ?:
	       sbvs_writer_check_lock(&client->writer, reason);
}

static int do_lock(struct client *client, const struct sbvs_lock_args *args,
		   struct sbvs_reason *reason)
{
	struct sbvs_array *array;
	int err;

	if ((args->flags & ~(SBVS_LOCK_WAIT | SBVS_LOCK_BESIDE_LEASES)) || args->reserved)
		return refuse_unknown(reason);

	array = get_array(args->array, reason);
	if (IS_ERR(array))
		return PTR_ERR(array);
	err = sbvs_writer_lock(&client->writer, array, args->flags, reason);
	sbvs_array_put(array);
	return err;
}

static int do_unlock(struct client *client, const struct sbvs_lock_args *args,
		     struct sbvs_reason *reason)
{
	if (args->flags || args->reserved)
		return refuse_unknown(reason);
	return check_writer(client, args->array, reason) ?:
	       sbvs_writer_unlock(&client->writer, reason);
}

/* As vmemdup_user(), which would have a program killed if memory were short. */
static void *copy_in(const void __user *from, size_t size)
{
	void *copy = kvmalloc(size, SBVS_GFP);

	if (!copy)
		return ERR_PTR(-ENOMEM);
	if (!copy_from_user(copy, from, size))
		return copy;
	kvfree(copy);
	return ERR_PTR(-EFAULT);
}

static int check_lease_args(struct client *client, const struct sbvs_lease_args *args,
			    struct sbvs_reason *reason)
{
	if (args->reserved)
		return refuse_unknown(reason);
	if (args->nr_extents > SBVS_MAX_LEASE_EXTENTS)
		return sbvs_refuse(reason, -E2BIG, "one call has at most %u extents",
				   SBVS_MAX_LEASE_EXTENTS);
	return check_locker(client, args->array, reason);
}

static int do_lease(struct client *client, const struct sbvs_lease_args *args,
		    struct sbvs_reason *reason)
{
	int err = check_lease_args(client, args, reason);
	struct sbvs_lease_extent *extents;

	if (err)
		return err;
	extents = copy_in(u64_to_user_ptr(args->extents), args->nr_extents * sizeof(*extents));
	if (IS_ERR(extents))
		return PTR_ERR(extents);
	return sbvs_writer_set_lease(&client->writer, extents, args->nr_extents, reason);
}

static int do_list_leases(struct client *client, const struct sbvs_lease_args *args,
			  struct sbvs_reason *reason)
{
	int ret = check_lease_args(client, args, reason);
	struct sbvs_lease_extent *extents;

	if (ret)
		return ret;
	extents = kvmalloc_array(args->nr_extents, sizeof(*extents), SBVS_GFP);
	if (!extents)
		return -ENOMEM;
	ret = sbvs_writer_list_others(&client->writer, extents, args->nr_extents);
	if (copy_to_user(u64_to_user_ptr(args->extents), extents,
			 min_t(u32, ret, args->nr_extents) * sizeof(*extents)))
		ret = -EFAULT;
	kvfree(extents);
	return ret;
}

static int do_io(struct client *client, const struct sbvs_io_args *args, struct sbvs_reason *reason)
{
	bool write = args->flags & SBVS_IO_WRITE;
	struct sbvs_transfer *transfers;
	struct sbvs_array *array;
	int err;

	if (args->flags & ~(SBVS_IO_WRITE | SBVS_IO_FLUSH | SBVS_IO_TIMED))
		return refuse_unknown(reason);
	if ((args->flags & SBVS_IO_TIMED) &&
	    (args->flags != SBVS_IO_TIMED || args->nr_transfers != 1))
		return sbvs_refuse(reason, -EINVAL, "a timed read is the only work of its call");
	if (args->nr_transfers > SBVS_MAX_TRANSFERS)
		return sbvs_refuse(reason, -E2BIG, "one call has at most %u transfers",
				   SBVS_MAX_TRANSFERS);

	err = write ? check_writer(client, args->array, reason) : 0;
	if (err)
		return err;
	array = write ? sbvs_array_get(client->writer.array) : get_array(args->array, reason);
	if (IS_ERR(array))
		return PTR_ERR(array);

	transfers = copy_in(u64_to_user_ptr(args->transfers),
			    args->nr_transfers * sizeof(*transfers));
	err = PTR_ERR_OR_ZERO(transfers);
	if (!err) {
		if (write)
			err = sbvs_writer_check_writes(&client->writer, transfers,
						       args->nr_transfers, reason);
		if (!err)
			err = sbvs_transfer(array, transfers, args->nr_transfers, args->flags,
					    reason);
		kvfree(transfers);
	}
	if (!err && (args->flags & SBVS_IO_FLUSH))
		err = sbvs_transfer_flush(array, reason);
	sbvs_array_put(array);
	return err;
}

static int do_title_add(struct client *client, const struct sbvs_title_args *args,
			struct sbvs_reason *reason)
{
	struct sbvs_array *array;
	struct sbvs_title *title;
	void *maps;
	int err;

	if (args->flags & ~SBVS_TITLE_MOVED)
		return refuse_unknown(reason);
	if (args->maps_size > SBVS_MAX_TITLE_MAP)
		return sbvs_refuse(reason, -E2BIG, "a title's maps take at most %u MiB",
				   SBVS_MAX_TITLE_MAP / SZ_1M);
	err = check_name(args->name, reason) ?: check_locker(client, args->array, reason);
	if (err)
		return err;

	array = client->writer.array;
	maps = copy_in(u64_to_user_ptr(args->maps), args->maps_size);
	title = IS_ERR(maps) ? ERR_CAST(maps) :
			       sbvs_title_create(array, args->name, maps, args->maps_size, reason);
	if (IS_ERR(title))
		return PTR_ERR(title);
	if (args->flags & SBVS_TITLE_MOVED)
		return sbvs_title_move(title, array, reason);
	return sbvs_title_add(title, array, reason);
}

static int do_stream_start(struct client *client, const struct sbvs_stream_args *args,
			   struct sbvs_reason *reason)
{
	if ((args->flags & ~SBVS_STREAM_FLAGS) ||
	    memchr_inv(args->reserved, 0, sizeof(args->reserved)))
		return refuse_unknown(reason);
	return check_name(args->title, reason) ?: sbvs_stream_start(args, &client->owner, reason);
}

static int do_link(const struct sbvs_link_args *args, struct sbvs_reason *reason)
{
	return args->reserved ? refuse_unknown(reason) : sbvs_link_create(args->fd, reason);
}

static int call(struct client *client, unsigned int command, const union args *args,
		struct sbvs_reason *reason)
{
	switch (command) {
	case SBVS_IOC_LOCK:
		return check_admin(reason) ?: do_lock(client, &args->lock, reason);
	case SBVS_IOC_UNLOCK:
		return check_admin(reason) ?: do_unlock(client, &args->lock, reason);
	case SBVS_IOC_LEASE:
		return check_admin(reason) ?: do_lease(client, &args->lease, reason);
	case SBVS_IOC_LEASES:
		return check_admin(reason) ?: do_list_leases(client, &args->lease, reason);
	case SBVS_IOC_IO:
		return check_admin(reason) ?: do_io(client, &args->io, reason);
	case SBVS_IOC_TITLE_ADD:
		return check_admin(reason) ?: do_title_add(client, &args->title, reason);
	case SBVS_IOC_STREAM_START:
		return do_stream_start(client, &args->stream, reason);
	case SBVS_IOC_LINK:
		return do_link(&args->link, reason);
	default:
		return -ENOTTY;
	}
}

static long device_ioctl(struct file *file, unsigned int command, unsigned long address)
{
	struct sbvs_reason reason = {};
	union args args = {};
	int ret;

	if (_IOC_TYPE(command) != SBVS_IOC_MAGIC || _IOC_SIZE(command) > sizeof(args))
		return -ENOTTY;
	if (copy_from_user(&args, (void __user *)address, _IOC_SIZE(command)))
		return -EFAULT;

	ret = call(file->private_data, command, &args, &reason);
	if (ret < 0 && ret != -ENOTTY && args.why &&
	    copy_to_user(u64_to_user_ptr(args.why), reason.text, strlen(reason.text) + 1))
		return -EFAULT;
	return ret;
}

static ssize_t device_read(struct file *file, char __user *data, size_t size, loff_t *offset)
{
	struct client *client = file->private_data;
	struct sbvs_owner *owner = &client->owner;
	struct sbvs_notice notice;
	size_t done = 0;

	if (size < sizeof(notice))
		return -EINVAL;

	while (size - done >= sizeof(notice)) {
		if (sbvs_owner_take_notice(owner, &notice)) {
			if (copy_to_user(data + done, &notice, sizeof(notice)))
				return done ?: -EFAULT;
			done += sizeof(notice);
		} else if (done) {
			break;
		} else if (file->f_flags & O_NONBLOCK) {
			return -EAGAIN;
		} else if (wait_event_interruptible(owner->readers, sbvs_owner_has_notice(owner))) {
			return -ERESTARTSYS;
		}
	}
	return done;
}

static __poll_t device_poll(struct file *file, poll_table *table)
{
	struct client *client = file->private_data;

	poll_wait(file, &client->owner.readers, table);
	return sbvs_owner_has_notice(&client->owner) ? EPOLLIN | EPOLLRDNORM : 0;
}

static int device_open(struct inode *inode, struct file *file)
{
	struct client *client = kzalloc(sizeof(*client), SBVS_GFP_ACCOUNT);

	if (!client)
		return -ENOMEM;
	sbvs_owner_init(&client->owner);
	sbvs_writer_init(&client->writer);
	file->private_data = client;
	return stream_open(inode, file);
}

static int device_release(struct inode *inode, struct file *file)
{
	struct client *client = file->private_data;

	sbvs_owner_close(&client->owner);
	sbvs_writer_close(&client->writer);
	kfree(client);
	return 0;
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.read = device_read,
	.poll = device_poll,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = SBVS_DEVICE_NAME,
	.fops = &device_fops,
};

int sbvs_device_init(void)
{
	return misc_register(&device);
}

void sbvs_device_exit(void)
{
	misc_deregister(&device);
}
