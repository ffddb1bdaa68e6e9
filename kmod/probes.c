// SPDX-License-Identifier: GPL-2.0
/*
 * The questions that compat.h has for the kernel. This is no part of the module:
 * Kbuild compiles each part on its own, and the answer is whether that works.
 * Warnings are off, so a part must fail by an error. The versions are those of
 * mainline, and are only for the reader.
 */

#include <linux/build_bug.h>
#include <linux/stddef.h>

#define EXISTS(name)			static_assert(sizeof(typeof(name) *))
#define HAS_MEMBER(type, member)	static_assert(sizeof_field(type, member))
#define HAS_TYPE(name, type)		static_assert(__same_type(name, type))

/* If this one fails, the others' failures mean nothing. */
#ifdef PROBE_WORKING_PROBES
#include <linux/skbuff.h>
EXISTS(skb_put);
HAS_MEMBER(struct sk_buff, len);
HAS_TYPE(skb_put, void *(struct sk_buff *, unsigned int));
#endif

/* 6.5. Some older kernels define MSG_SPLICE_PAGES, but copy. */
#ifdef PROBE_SPLICE_PAGES
#include <linux/skbuff.h>
EXISTS(skb_splice_from_iter);
#endif

/* 6.5 */
#ifdef PROBE_SKB_FRAG_FILL_PAGE_DESC
#include <linux/skbuff.h>
EXISTS(skb_frag_fill_page_desc);
#endif

/* 6.5 to 6.7 */
#ifdef PROBE_BLKDEV_PUT_HOLDER
#include <linux/blkdev.h>
HAS_TYPE(blkdev_put, void (struct block_device *, void *));
#endif

/* 6.7 and 6.8 */
#ifdef PROBE_BDEV_HANDLE
#include <linux/blkdev.h>
EXISTS(bdev_open_by_dev);
#endif

/* 6.7 */
#ifdef PROBE_SHRINKER_ALLOC
#include <linux/mm.h>
#include <linux/shrinker.h>
EXISTS(shrinker_alloc);
#endif

/* 6.7 */
#ifdef PROBE_GENL_CAP_SYS_ADMIN_BIT
#include <net/genetlink.h>
static const struct genl_multicast_group group = { .cap_sys_admin = 1 };
#endif

/* 6.9 */
#ifdef PROBE_BDEV_FILE
#include <linux/blkdev.h>
EXISTS(bdev_file_open_by_dev);
#endif

/* 6.11 */
#ifdef PROBE_KFREE_SKB_RX_SK
#include <trace/events/skb.h>
HAS_TYPE(trace_kfree_skb, void (struct sk_buff *, void *, enum skb_drop_reason, struct sock *));
#endif

/* 6.13 */
#ifdef PROBE_HRTIMER_SETUP
#include <linux/hrtimer.h>
EXISTS(hrtimer_setup);
#endif

/* 6.17 */
#ifdef PROBE_SYSTEM_DFL_WQ
#include <linux/workqueue.h>
EXISTS(system_dfl_wq);
#endif

/* 6.19 */
#ifdef PROBE_QDISC_PKT_SEGS
#include <net/sch_generic.h>
HAS_MEMBER(struct qdisc_skb_cb, pkt_segs);
#endif

/* By 7.3 */
#ifdef PROBE_KFREE_SKB_CONST_RX_SK
#include <trace/events/skb.h>
HAS_TYPE(trace_kfree_skb,
	 void (struct sk_buff *, void *, enum skb_drop_reason, const struct sock *));
#endif

/* By 7.3 */
#ifdef PROBE_RAID6_RECOV
#include <linux/raid/pq.h>
EXISTS(raid6_recov_2data);
#endif
