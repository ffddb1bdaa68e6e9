// SPDX-License-Identifier: GPL-2.0
/* A disk is a directory in configfs, as null_blk's are. */

#include <linux/module.h>
#include <linux/slab.h>

#include "slowdisk.h"

#define DEFAULT_SIZE_MB	1024
#define MAX_SIZE_MB	(32 << 20)
#define MAX_MAGNIFY	1024
#define MAX_CACHE_MB	1024
#define MAX_FLUSH_MS	10000

/* Protects each disk's gendisk, and the settings that are fixed while it exists. */
static DEFINE_MUTEX(power_lock);

static struct slowdisk *to_disk(struct config_item *item)
{
	return container_of(item, struct slowdisk, item);
}

static ssize_t store_fixed(struct slowdisk *disk, u32 *setting, const char *page, size_t length,
			   u32 least, u32 most)
{
	ssize_t result = length;
	u32 value;

	if (kstrtou32(page, 0, &value) || value < least || value > most)
		return -EINVAL;
	mutex_lock(&power_lock);
	if (disk->gendisk)
		result = -EBUSY;
	else
		*setting = value;
	mutex_unlock(&power_lock);
	return result;
}

static ssize_t slowdisk_size_mb_store(struct config_item *item, const char *page, size_t length)
{
	return store_fixed(to_disk(item), &to_disk(item)->size_mb, page, length, 1, MAX_SIZE_MB);
}

static ssize_t slowdisk_sector_size_store(struct config_item *item, const char *page, size_t length)
{
	if (!sysfs_streq(page, "512") && !sysfs_streq(page, "4096"))
		return -EINVAL;
	return store_fixed(to_disk(item), &to_disk(item)->sector_size, page, length, 512, 4096);
}

static ssize_t slowdisk_magnify_store(struct config_item *item, const char *page, size_t length)
{
	return store_fixed(to_disk(item), &to_disk(item)->magnify, page, length, 1, MAX_MAGNIFY);
}

static ssize_t slowdisk_bus_store(struct config_item *item, const char *page, size_t length)
{
	return store_fixed(to_disk(item), &to_disk(item)->bus_number, page, length, 0,
			   SLOWDISK_NR_BUSES);
}

static ssize_t slowdisk_cache_mb_store(struct config_item *item, const char *page, size_t length)
{
	return store_fixed(to_disk(item), &to_disk(item)->cache_mb, page, length, 0, MAX_CACHE_MB);
}

static ssize_t slowdisk_flush_ms_store(struct config_item *item, const char *page, size_t length)
{
	return store_fixed(to_disk(item), &to_disk(item)->flush_ms, page, length, 0, MAX_FLUSH_MS);
}

static ssize_t slowdisk_profile_store(struct config_item *item, const char *page, size_t length)
{
	const struct sbvs_drive_profile *profile;
	struct slowdisk *disk = to_disk(item);
	ssize_t result = length;
	u32 i = 0;

	do {
		profile = sbvs_drive_profile_at(i++);
	} while (profile && !sysfs_streq(page, profile->name));
	if (!profile)
		return -EINVAL;

	mutex_lock(&power_lock);
	if (disk->gendisk)
		result = -EBUSY;
	else
		disk->profile = profile;
	mutex_unlock(&power_lock);
	return result;
}

static ssize_t slowdisk_power_store(struct config_item *item, const char *page, size_t length)
{
	struct slowdisk *disk = to_disk(item);
	int err = 0;
	bool on;

	if (kstrtobool(page, &on))
		return -EINVAL;
	mutex_lock(&power_lock);
	if (on && !disk->gendisk)
		err = slowdisk_power_on(disk);
	else if (!on && disk->gendisk)
		slowdisk_power_off(disk);
	mutex_unlock(&power_lock);
	return err ? err : length;
}

static ssize_t slowdisk_device_show(struct config_item *item, char *page)
{
	struct slowdisk *disk = to_disk(item);
	ssize_t result = -ENODEV;

	mutex_lock(&power_lock);
	if (disk->gendisk)
		result = sprintf(page, "/dev/%s\n", disk->gendisk->disk_name);
	mutex_unlock(&power_lock);
	return result;
}

static ssize_t store_bool(bool *setting, const char *page, size_t length)
{
	bool on;

	if (kstrtobool(page, &on))
		return -EINVAL;
	spin_lock_irq(&slowdisk_lock);
	*setting = on;
	spin_unlock_irq(&slowdisk_lock);
	return length;
}

static ssize_t slowdisk_mechanics_store(struct config_item *item, const char *page, size_t length)
{
	return store_bool(&to_disk(item)->mechanics, page, length);
}

static ssize_t slowdisk_stalled_store(struct config_item *item, const char *page, size_t length)
{
	bool on;

	if (kstrtobool(page, &on))
		return -EINVAL;
	mutex_lock(&power_lock);
	slowdisk_timing_stall(to_disk(item), on);
	mutex_unlock(&power_lock);
	return length;
}

static ssize_t slowdisk_stall_ms_store(struct config_item *item, const char *page, size_t length)
{
	u32 ms;

	if (kstrtou32(page, 0, &ms))
		return -EINVAL;
	slowdisk_timing_pause(to_disk(item), ms);
	return length;
}

static ssize_t slowdisk_remaps_store(struct config_item *item, const char *page, size_t length)
{
	return store_bool(&to_disk(item)->remaps, page, length);
}

static ssize_t slowdisk_slower_store(struct config_item *item, const char *page, size_t length)
{
	u32 percent;

	if (kstrtou32(page, 0, &percent))
		return -EINVAL;
	spin_lock_irq(&slowdisk_lock);
	to_disk(item)->slower_percent = percent;
	spin_unlock_irq(&slowdisk_lock);
	return length;
}

static ssize_t store_range(struct slowdisk_range *setting, const char *page, size_t length)
{
	struct slowdisk_range range = {};

	if (sysfs_streq(page, "all"))
		range.count = U64_MAX;
	else if (!sysfs_streq(page, "none") &&
		 sscanf(page, "%llu %llu", &range.first, &range.count) != 2)
		return -EINVAL;
	spin_lock_irq(&slowdisk_lock);
	*setting = range;
	spin_unlock_irq(&slowdisk_lock);
	return length;
}

static ssize_t slowdisk_bad_sectors_store(struct config_item *item, const char *page, size_t length)
{
	return store_range(&to_disk(item)->bad, page, length);
}

static ssize_t slowdisk_weak_sectors_store(struct config_item *item, const char *page,
					   size_t length)
{
	return store_range(&to_disk(item)->weak, page, length);
}

static ssize_t slowdisk_corrupt_sectors_store(struct config_item *item, const char *page,
					      size_t length)
{
	return store_range(&to_disk(item)->corrupt, page, length);
}

static ssize_t slowdisk_counts_show(struct config_item *item, char *page)
{
	struct slowdisk_counts counts;

	spin_lock_irq(&slowdisk_lock);
	counts = to_disk(item)->counts;
	spin_unlock_irq(&slowdisk_lock);
	return sprintf(page,
		       "reads=%llu read_bytes=%llu writes=%llu written_bytes=%llu errors=%llu busy_us=%llu fast_reads=%llu flushes=%llu\n",
		       counts.reads, counts.read_bytes, counts.writes, counts.written_bytes,
		       counts.errors, div_u64(counts.busy_ns, NSEC_PER_USEC), counts.fast_reads,
		       counts.flushes);
}

CONFIGFS_ATTR_WO(slowdisk_, size_mb);
CONFIGFS_ATTR_WO(slowdisk_, sector_size);
CONFIGFS_ATTR_WO(slowdisk_, magnify);
CONFIGFS_ATTR_WO(slowdisk_, bus);
CONFIGFS_ATTR_WO(slowdisk_, cache_mb);
CONFIGFS_ATTR_WO(slowdisk_, flush_ms);
CONFIGFS_ATTR_WO(slowdisk_, profile);
CONFIGFS_ATTR_WO(slowdisk_, power);
CONFIGFS_ATTR_RO(slowdisk_, device);
CONFIGFS_ATTR_WO(slowdisk_, mechanics);
CONFIGFS_ATTR_WO(slowdisk_, stalled);
CONFIGFS_ATTR_WO(slowdisk_, stall_ms);
CONFIGFS_ATTR_WO(slowdisk_, slower);
CONFIGFS_ATTR_WO(slowdisk_, remaps);
CONFIGFS_ATTR_WO(slowdisk_, bad_sectors);
CONFIGFS_ATTR_WO(slowdisk_, weak_sectors);
CONFIGFS_ATTR_WO(slowdisk_, corrupt_sectors);
CONFIGFS_ATTR_RO(slowdisk_, counts);

static struct configfs_attribute *disk_attributes[] = {
	&slowdisk_attr_size_mb,
	&slowdisk_attr_sector_size,
	&slowdisk_attr_magnify,
	&slowdisk_attr_bus,
	&slowdisk_attr_cache_mb,
	&slowdisk_attr_flush_ms,
	&slowdisk_attr_profile,
	&slowdisk_attr_power,
	&slowdisk_attr_device,
	&slowdisk_attr_mechanics,
	&slowdisk_attr_stalled,
	&slowdisk_attr_stall_ms,
	&slowdisk_attr_slower,
	&slowdisk_attr_remaps,
	&slowdisk_attr_bad_sectors,
	&slowdisk_attr_weak_sectors,
	&slowdisk_attr_corrupt_sectors,
	&slowdisk_attr_counts,
	NULL
};

static void release_disk(struct config_item *item)
{
	kfree(to_disk(item));
}

static struct configfs_item_operations disk_operations = { .release = release_disk };

static const struct config_item_type disk_item_type = {
	.ct_owner = THIS_MODULE,
	.ct_item_ops = &disk_operations,
	.ct_attrs = disk_attributes,
};

static struct config_item *make_disk(struct config_group *group, const char *name)
{
	struct slowdisk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);

	if (!disk)
		return ERR_PTR(-ENOMEM);
	disk->profile = sbvs_drive_profile_at(0);
	disk->size_mb = DEFAULT_SIZE_MB;
	disk->sector_size = SECTOR_SIZE;
	disk->magnify = 1;
	disk->mechanics = true;
	xa_init(&disk->pages);
	slowdisk_timing_init(disk);
	config_item_init_type_name(&disk->item, name, &disk_item_type);
	return &disk->item;
}

static void drop_disk(struct config_group *group, struct config_item *item)
{
	mutex_lock(&power_lock);
	if (to_disk(item)->gendisk)
		slowdisk_power_off(to_disk(item));
	mutex_unlock(&power_lock);
	config_item_put(item);
}

static struct configfs_group_operations root_operations = {
	.make_item = make_disk,
	.drop_item = drop_disk,
};

static const struct config_item_type root_type = {
	.ct_owner = THIS_MODULE,
	.ct_group_ops = &root_operations,
};

static struct configfs_subsystem root = {
	.su_group.cg_item = { .ci_namebuf = "slowdisk", .ci_type = &root_type },
};

static int __init slowdisk_init(void)
{
	config_group_init(&root.su_group);
	mutex_init(&root.su_mutex);
	return configfs_register_subsystem(&root);
}

static void __exit slowdisk_exit(void)
{
	configfs_unregister_subsystem(&root);
}

module_init(slowdisk_init);
module_exit(slowdisk_exit);

MODULE_DESCRIPTION("A disk in memory with a real one's timing, for testing SBVS");
MODULE_LICENSE("GPL");
