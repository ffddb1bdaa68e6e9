// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>

#include "reservation.h"

/* A flow's queue holds its burst, what gathers while a ring recovers, and an offloaded skb. */
#define SPARE_CYCLES	8
#define SPARE_PACKETS	64

static s64 cost_of(const struct sbvs_node *node, const struct sbvs_packet_rate *rate)
{
	return sbvs_reservation_ns(&node->ring.params, rate->packets_per_s, rate->packet_size);
}

static void hold_node(struct sbvs_advance *advance, struct sbvs_node *node)
{
	if (advance->node == node)
		return;
	sbvs_advance_end(advance);
	kref_get(&node->kref);
	advance->node = node;
}

int sbvs_advance_check(struct sbvs_advance *advance, struct sbvs_node *node,
		       const struct sbvs_share *share, const struct sbvs_packet_rate *rate,
		       const char *name, struct sbvs_why *why)
{
	u32 cycle_us;
	bool retired;
	s64 cost;

	hold_node(advance, node);
	if (!share->flow && !advance->spare) {
		advance->spare = kzalloc(sizeof(*advance->spare), GFP_KERNEL_ACCOUNT);
		if (!advance->spare)
			return -ENOMEM;
	}

	spin_lock_bh(&node->lock);
	cost = cost_of(node, rate);
	cycle_us = node->ring.params.cycle_us;
	retired = !node->qdisc;
	spin_unlock_bh(&node->lock);

	/* A node whose qdisc has gone limits nothing. */
	advance->lacking_ns = cost - share->ns - advance->ns;
	if (advance->lacking_ns <= 0 || retired)
		return 0;
	if (!advance->refused || advance->lacking_ns <= advance->room_ns)
		return -EAGAIN;
	return sbvs_refuse(why, -ENOSPC,
			   "not enough bandwidth on %s: it needs %llu us of each %u us token cycle, and %llu us are left",
			   name, DIV_ROUND_UP_ULL(cost, NSEC_PER_USEC), cycle_us,
			   div_u64(share->ns + advance->ns + advance->room_ns, NSEC_PER_USEC));
}

static bool is_answered(struct sbvs_node *node)
{
	bool answered;

	spin_lock_bh(&node->lock);
	answered = !node->ring.asked || !node->qdisc;
	spin_unlock_bh(&node->lock);
	return answered;
}

static bool link_is_down(struct sbvs_node *node)
{
	bool down;

	spin_lock_bh(&node->lock);
	down = node->qdisc && !(netif_running(node->dev) && netif_carrier_ok(node->dev));
	spin_unlock_bh(&node->lock);
	return down;
}

/* Returns how long the answer may take, in jiffies. */
static long put_request(struct sbvs_node *node, s64 ns)
{
	s64 patience;

	spin_lock_bh(&node->lock);
	sbvs_ring_ask(&node->ring, ns);
	patience = sbvs_ring_fallback_ns(&node->ring);
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
	return nsecs_to_jiffies(patience) + HZ;
}

/* Returns false if there is none, and withdraws the request. */
static bool take_answer(struct sbvs_advance *advance)
{
	struct sbvs_node *node = advance->node;
	bool answered;

	spin_lock_bh(&node->lock);
	answered = !node->ring.asked;
	node->ring.asked = 0;
	if (answered && node->ring.room >= advance->lacking_ns) {
		advance->ns += advance->lacking_ns;
		advance->room_ns -= advance->lacking_ns;
	} else if (answered) {
		advance->refused = true;
		advance->room_ns = node->ring.room;
	}
	advance->lacking_ns = 0;
	answered |= !node->qdisc;
	spin_unlock_bh(&node->lock);
	return answered;
}

static int ask(struct sbvs_advance *advance, struct sbvs_why *why)
{
	struct sbvs_node *node = advance->node;
	bool answered;
	long patience;

	if (mutex_lock_killable(&node->asking))
		return -EINTR;
	if (link_is_down(node)) {
		mutex_unlock(&node->asking);
		return sbvs_refuse(why, -ENETDOWN, "the link is down, so no token can come");
	}
	patience = put_request(node, advance->lacking_ns);
	wait_event_killable_timeout(node->answered, is_answered(node), patience);
	answered = take_answer(advance);
	mutex_unlock(&node->asking);

	if (!answered)
		return sbvs_refuse(why, -ETIMEDOUT,
				   "the token never came; check the link and 'vsctl net status'");
	return 0;
}

bool sbvs_advance_again(struct sbvs_advance *advance, int *err, struct sbvs_why *why)
{
	if (*err != -EAGAIN || advance->lacking_ns <= 0)
		return false;

	/* An earlier choice may have been refused in this try, and must not explain the next. */
	why->text[0] = '\0';
	*err = ask(advance, why);
	return !*err;
}

void sbvs_advance_end(struct sbvs_advance *advance)
{
	struct sbvs_node *node = advance->node;

	if (!node)
		return;
	if (advance->ns) {
		spin_lock_bh(&node->lock);
		sbvs_ring_release(&node->ring, advance->ns);
		sbvs_node_kick(node);
		spin_unlock_bh(&node->lock);
	}
	kfree(advance->spare);
	sbvs_node_put(node);
	*advance = (struct sbvs_advance){};
}

static void resize(struct sbvs_node *node, struct sbvs_share *share, s64 ns, s64 limit_ns)
{
	struct sbvs_flow *flow = share->flow;

	if (flow->selector.match == SBVS_MATCH_SOCKET) {
		node->nr_streams += !!ns - !!share->ns;
		node->streams_ns += ns - share->ns;
	}
	flow->quantum_ns += ns - share->ns;
	flow->limit_ns += limit_ns - share->limit_ns;
	share->ns = ns;
	share->limit_ns = limit_ns;
}

void sbvs_share_set(struct sbvs_share *share, struct sbvs_advance *advance,
		    struct sbvs_selector selector, const struct sbvs_packet_rate *rate)
{
	struct sbvs_node *node = advance->node;
	const struct sbvs_ring_params *params = &node->ring.params;
	s64 cost;

	spin_lock_bh(&node->lock);
	/* Streams on one TCP connection have one flow between them. */
	share->flow = share->flow ?: sbvs_queue_find(&node->queue, selector);
	if (!share->flow) {
		swap(share->flow, advance->spare);
		sbvs_queue_add_flow(&node->queue, share->flow, selector);
	}

	cost = cost_of(node, rate);
	advance->ns -= cost - share->ns;
	resize(node, share, cost, cost * (SPARE_CYCLES + rate->burst_us / params->cycle_us) +
				  sbvs_wire_ns(params, SPARE_PACKETS, rate->packet_size));
	spin_unlock_bh(&node->lock);
}

void sbvs_share_release(struct sbvs_share *share, struct sbvs_node *node)
{
	if (!share->flow)
		return;

	spin_lock_bh(&node->lock);
	sbvs_ring_release(&node->ring, share->ns);
	resize(node, share, 0, 0);
	if (!share->flow->quantum_ns)
		sbvs_queue_remove_flow(&node->queue, share->flow);
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
	share->flow = NULL;
}
