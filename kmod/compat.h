/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The only file that knows kernel versions. Stable series change their APIs
 * too, so it probes for features and does not compare numbers.
 */
#ifndef _SBVS_COMPAT_H
#define _SBVS_COMPAT_H

#include <linux/blkdev.h>
#include <linux/file.h>
#include <linux/shrinker.h>
#include <linux/skbuff.h>
#include <net/pkt_sched.h>
/* For skb_gso_segment(), whose own header is not on every kernel. */
#include <net/udp.h>

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("sch_" id)
#endif

/* Later kernels have this as nla_get_u32_default(). */
static inline u32 sbvs_u32_or(const struct nlattr *attr, u32 otherwise)
{
	return attr ? nla_get_u32(attr) : otherwise;
}

#ifdef _NET_NETMEM_H

/* Whether sendmsg() takes pages by reference. Older kernels may define the flag, and copy. */
#define SBVS_SPLICES_PAGES true

static inline void sbvs_frag_fill(skb_frag_t *frag, struct page *page, u32 offset, u32 length)
{
	skb_frag_fill_page_desc(frag, page, offset, length);
}

#else

#define SBVS_SPLICES_PAGES false

static inline void sbvs_frag_fill(skb_frag_t *frag, struct page *page, u32 offset, u32 length)
{
	*frag = (skb_frag_t){ .bv_page = page, .bv_len = length, .bv_offset = offset };
}

#endif

/* What follows the skb in the tracepoint for drops. Kbuild looks for the last in its header. */
#ifdef SBVS_KFREE_SKB_HAS_RX_SK
#define SBVS_KFREE_SKB_ARGS void *location, enum skb_drop_reason reason, struct sock *rx_sk
#else
#define SBVS_KFREE_SKB_ARGS void *location, enum skb_drop_reason reason
#endif

#ifdef SHRINKER_ALLOCATED

#define sbvs_shrinker_alloc(name)	shrinker_alloc(0, name)
#define sbvs_shrinker_free		shrinker_free

static inline int sbvs_shrinker_register(struct shrinker *shrinker, const char *name)
{
	shrinker_register(shrinker);
	return 0;
}

#else

static inline struct shrinker *sbvs_shrinker_alloc(const char *name)
{
	return kzalloc(sizeof(struct shrinker), GFP_KERNEL);
}

static inline int sbvs_shrinker_register(struct shrinker *shrinker, const char *name)
{
	return register_shrinker(shrinker, "%s", name);
}

static inline void sbvs_shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}

#endif

/* An exclusively opened block device. */
struct sbvs_bdev {
	struct block_device *bdev;
	struct file *file;
};

#ifdef BLK_OPEN_READ

static inline int sbvs_bdev_open(struct sbvs_bdev *handle, dev_t dev)
{
	handle->file = bdev_file_open_by_dev(dev, BLK_OPEN_READ | BLK_OPEN_WRITE, handle, NULL);
	if (IS_ERR(handle->file))
		return PTR_ERR(handle->file);
	handle->bdev = file_bdev(handle->file);
	return 0;
}

static inline void sbvs_bdev_close(struct sbvs_bdev *handle)
{
	bdev_fput(handle->file);
	/* In a worker the last close is put off, yet the device may be removed next. */
	flush_delayed_fput();
}

#else

#define SBVS_BDEV_MODE (FMODE_READ | FMODE_WRITE | FMODE_EXCL)

static inline int sbvs_bdev_open(struct sbvs_bdev *handle, dev_t dev)
{
	handle->bdev = blkdev_get_by_dev(dev, SBVS_BDEV_MODE, handle);
	return PTR_ERR_OR_ZERO(handle->bdev);
}

static inline void sbvs_bdev_close(struct sbvs_bdev *handle)
{
	blkdev_put(handle->bdev, SBVS_BDEV_MODE);
}

#endif

#endif /* _SBVS_COMPAT_H */
