// SPDX-License-Identifier: GPL-2.0
/*
 * Sending reports success if a queue takes any part of a burst, and says nothing
 * of what a queue or a neighbour drops later. But every drop passes one
 * tracepoint, with the socket that sent it, which is how drop_monitor sees them.
 */

#include <linux/hashtable.h>
#include <linux/skbuff.h>
#include <net/sock.h>
#include <trace/events/skb.h>

#include "compat.h"
#include "drops.h"

/* Serialises changes to the table. It is read under RCU. */
static DEFINE_SPINLOCK(watched_lock);
static DEFINE_HASHTABLE(watched, 12);

/* What a socket receives is charged to it too. netem changes the destructor of what it delays. */
static bool was_sent(const struct sk_buff *skb)
{
	return skb->destructor == sock_wfree || skb->destructor == sock_efree;
}

static void dropped(void *unused, struct sk_buff *skb, SBVS_KFREE_SKB_ARGS)
{
	struct sbvs_drops *drops;

	/* What has come in again, as over a veth, was sent: the loss is the network's. */
	if (!skb->sk || skb->skb_iif)
		return;
	rcu_read_lock();
	hash_for_each_possible_rcu(watched, drops, node, (unsigned long)skb->sk) {
		if (drops->sk == skb->sk && was_sent(skb)) {
			atomic_long_add(skb_shinfo(skb)->gso_segs ?: 1, &drops->count);
			break;
		}
	}
	rcu_read_unlock();
}

void sbvs_drops_watch(struct sbvs_drops *drops, const struct sock *sk)
{
	drops->sk = sk;
	spin_lock(&watched_lock);
	hash_add_rcu(watched, &drops->node, (unsigned long)sk);
	spin_unlock(&watched_lock);
}

void sbvs_drops_unwatch(struct sbvs_drops *drops)
{
	spin_lock(&watched_lock);
	hash_del_rcu(&drops->node);
	spin_unlock(&watched_lock);
}

/* Without tracepoints, only the drops that sending reports are counted. */
int sbvs_drops_init(void)
{
	return IS_ENABLED(CONFIG_TRACEPOINTS) ? register_trace_kfree_skb(dropped, NULL) : 0;
}

void sbvs_drops_exit(void)
{
	unregister_trace_kfree_skb(dropped, NULL);
	tracepoint_synchronize_unregister();
}
