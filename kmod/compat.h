/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The only file that knows how kernels differ. Stable series and distributions
 * change their APIs too, so it compares no version numbers: each HAVE_ is the
 * answer to a part of probes.c.
 */
#ifndef _SBVS_COMPAT_H
#define _SBVS_COMPAT_H

#include <linux/blkdev.h>
#include <linux/file.h>
#include <linux/hrtimer.h>
#include <linux/shrinker.h>
#include <linux/skbuff.h>
#include <linux/workqueue.h>
#include <net/genetlink.h>
#include <net/pkt_sched.h>
/* For skb_gso_segment(), whose own header is not on every kernel. */
#include <net/udp.h>

#include "probed.h"

#ifndef HAVE_WORKING_PROBES
#error "Nothing compiles against this kernel's headers; see probe-WORKING_PROBES.out.log"
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef HAVE_SYSTEM_DFL_WQ
#define system_dfl_wq system_unbound_wq
#endif

#ifndef HAVE_RAID6_RECOV
#define raid6_recov_2data raid6_2data_recov
#define raid6_recov_datap raid6_datap_recov
#endif

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("sch_" id)
#endif

/* Initializes a multicast group that only admins may join. The oldest ask for CAP_NET_ADMIN. */
#if defined(GENL_MCAST_CAP_SYS_ADMIN)
#define SBVS_GENL_ADMINS_ONLY .flags = GENL_MCAST_CAP_SYS_ADMIN
#elif defined(HAVE_GENL_CAP_SYS_ADMIN_BIT)
#define SBVS_GENL_ADMINS_ONLY .cap_sys_admin = 1
#else
#define SBVS_GENL_ADMINS_ONLY .flags = GENL_UNS_ADMIN_PERM
#endif

/* Later kernels have this as nla_get_u32_default(). */
static inline u32 sbvs_u32_or(const struct nlattr *attr, u32 otherwise)
{
	return attr ? nla_get_u32(attr) : otherwise;
}

/* For a single packet that a qdisc has made itself, and so the stack has not measured. */
static inline void sbvs_qdisc_measure(struct sk_buff *skb)
{
	qdisc_skb_cb(skb)->pkt_len = skb->len;
#ifdef HAVE_QDISC_PKT_SEGS
	qdisc_skb_cb(skb)->pkt_segs = 1;
#endif
}

/* Whether sendmsg() takes pages by reference. */
#ifdef HAVE_SPLICE_PAGES
#define SBVS_SPLICES_PAGES true
#else
#define SBVS_SPLICES_PAGES false
#ifndef MSG_SPLICE_PAGES
#define MSG_SPLICE_PAGES 0
#endif
#endif

static inline void sbvs_frag_fill(skb_frag_t *frag, struct page *page, u32 offset, u32 length)
{
#ifdef HAVE_SKB_FRAG_FILL_PAGE_DESC
	skb_frag_fill_page_desc(frag, page, offset, length);
#else
	*frag = (skb_frag_t){ .bv_page = page, .bv_len = length, .bv_offset = offset };
#endif
}

/* What follows the skb in the tracepoint for drops. */
#if defined(HAVE_KFREE_SKB_CONST_RX_SK)
#define SBVS_KFREE_SKB_ARGS void *location, enum skb_drop_reason reason, const struct sock *rx_sk
#elif defined(HAVE_KFREE_SKB_RX_SK)
#define SBVS_KFREE_SKB_ARGS void *location, enum skb_drop_reason reason, struct sock *rx_sk
#else
#define SBVS_KFREE_SKB_ARGS void *location, enum skb_drop_reason reason
#endif

#ifdef HAVE_SHRINKER_ALLOC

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
	union {
		struct file *file;
		struct bdev_handle *opened;
	};
};

#if defined(HAVE_BDEV_FILE)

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

#elif defined(HAVE_BDEV_HANDLE)

static inline int sbvs_bdev_open(struct sbvs_bdev *handle, dev_t dev)
{
	handle->opened = bdev_open_by_dev(dev, BLK_OPEN_READ | BLK_OPEN_WRITE, handle, NULL);
	if (IS_ERR(handle->opened))
		return PTR_ERR(handle->opened);
	handle->bdev = handle->opened->bdev;
	return 0;
}

static inline void sbvs_bdev_close(struct sbvs_bdev *handle)
{
	bdev_release(handle->opened);
}

#elif defined(HAVE_BLKDEV_PUT_HOLDER)

static inline int sbvs_bdev_open(struct sbvs_bdev *handle, dev_t dev)
{
	handle->bdev = blkdev_get_by_dev(dev, BLK_OPEN_READ | BLK_OPEN_WRITE, handle, NULL);
	return PTR_ERR_OR_ZERO(handle->bdev);
}

static inline void sbvs_bdev_close(struct sbvs_bdev *handle)
{
	blkdev_put(handle->bdev, handle);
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
