// SPDX-License-Identifier: GPL-2.0
/* Asks the ring for time, and gives what is granted to a flow. */

#include "lib/alloc.h"
#include "reservation.h"

/* A flow's queue holds its burst, what gathers while a ring recovers, and an offloaded skb. */
#define SPARE_CYCLES	8
#define SPARE_PACKETS	64

static void attach_node(struct sbvs_grant *grant, struct sbvs_node *node)
{
	if (grant->node == node)
		return;
	sbvs_grant_release(grant);
	kref_get(&node->kref);
	grant->node = node;
}

int sbvs_grant_check(struct sbvs_grant *grant, struct sbvs_node *node,
		     const struct sbvs_ring_reservation *reservation,
		     const struct sbvs_packet_rate *rate, const char *name,
		     struct sbvs_reason *reason)
{
	struct sbvs_ring_params params = sbvs_node_params(node);
	s64 cost = sbvs_reservation_ns(&params, rate->packets_per_s, rate->packet_size);

	attach_node(grant, node);
	if (!reservation->flow && !grant->spare) {
		grant->spare = kzalloc(sizeof(*grant->spare), SBVS_GFP_ACCOUNT);
		if (!grant->spare)
			return -ENOMEM;
	}

	/* A node whose qdisc has gone limits nothing. */
	grant->lacking_ns = cost - reservation->ns - grant->ns;
	if (grant->lacking_ns <= 0 || sbvs_node_is_retired(node))
		return 0;
	if (!grant->refused || grant->lacking_ns <= grant->room_ns)
		return -EAGAIN;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough bandwidth on %s: it needs %llu us of each %u us token cycle, and %llu us are left",
			   name, DIV_ROUND_UP_ULL(cost, NSEC_PER_USEC), params.cycle_us,
			   div_u64(reservation->ns + grant->ns + grant->room_ns, NSEC_PER_USEC));
}

static bool is_answered(struct sbvs_node *node)
{
	bool answered;

	spin_lock_bh(&node->lock);
	answered = !node->ring.asked || !node->qdisc;
	spin_unlock_bh(&node->lock);
	return answered;
}

static bool has_no_carrier(struct sbvs_node *node)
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
	s64 timeout;

	spin_lock_bh(&node->lock);
	sbvs_ring_ask(&node->ring, ns);
	timeout = sbvs_ring_fallback_ns(&node->ring);
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
	return nsecs_to_jiffies(timeout) + HZ;
}

/* Returns false if there is none, and withdraws the request. */
static bool take_answer(struct sbvs_grant *grant)
{
	struct sbvs_node *node = grant->node;
	bool answered;

	spin_lock_bh(&node->lock);
	answered = !node->ring.asked;
	node->ring.asked = 0;
	if (answered && node->ring.room >= grant->lacking_ns) {
		grant->ns += grant->lacking_ns;
		grant->room_ns -= grant->lacking_ns;
	} else if (answered) {
		grant->refused = true;
		grant->room_ns = node->ring.room;
	}
	grant->lacking_ns = 0;
	answered |= !node->qdisc;
	spin_unlock_bh(&node->lock);
	return answered;
}

static int ask(struct sbvs_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_node *node = grant->node;
	bool answered;
	long timeout;

	if (mutex_lock_killable(&node->request_lock))
		return -EINTR;
	if (has_no_carrier(node)) {
		mutex_unlock(&node->request_lock);
		return sbvs_refuse(reason, -ENETDOWN, "the link is down, so no token can come");
	}
	timeout = put_request(node, grant->lacking_ns);
	wait_event_killable_timeout(node->answered, is_answered(node), timeout);
	answered = take_answer(grant);
	mutex_unlock(&node->request_lock);

	if (!answered)
		return sbvs_refuse(reason, -ETIMEDOUT,
				   "the token never came; check the link and 'vsctl net status'");
	return 0;
}

bool sbvs_grant_wait(struct sbvs_grant *grant, int *err, struct sbvs_reason *reason)
{
	if (*err != -EAGAIN || grant->lacking_ns <= 0)
		return false;

	/* An earlier choice may have been refused in this try, and must not explain the next. */
	reason->text[0] = '\0';
	*err = ask(grant, reason);
	return !*err;
}

void sbvs_grant_release(struct sbvs_grant *grant)
{
	struct sbvs_node *node = grant->node;

	if (!node)
		return;
	if (grant->ns) {
		spin_lock_bh(&node->lock);
		sbvs_ring_release(&node->ring, grant->ns);
		sbvs_node_kick(node);
		spin_unlock_bh(&node->lock);
	}
	kfree(grant->spare);
	sbvs_node_put(node);
	*grant = (struct sbvs_grant){};
}

int sbvs_grant_want(struct sbvs_grant *grant, struct sbvs_node *node, s64 ns)
{
	attach_node(grant, node);
	grant->lacking_ns = ns - grant->ns;
	if (grant->refused)
		grant->lacking_ns = min(grant->lacking_ns, grant->room_ns);
	return grant->lacking_ns > 0 ? -EAGAIN : 0;
}

void sbvs_grant_to_streams(struct sbvs_grant *grant, struct sbvs_node *node, s64 ns)
{
	spin_lock_bh(&node->lock);
	node->streams_ns += ns;
	if (ns > 0) {
		grant->ns -= ns;
	} else {
		sbvs_ring_release(&node->ring, -ns);
		sbvs_node_kick(node);
	}
	spin_unlock_bh(&node->lock);
}

s64 sbvs_flow_limit_ns(const struct sbvs_ring_params *params, s64 ns, u32 burst_us, u32 packet_size)
{
	return ns * (SPARE_CYCLES + burst_us / params->cycle_us) +
	       sbvs_wire_ns(params, SPARE_PACKETS, packet_size);
}

static void resize(struct sbvs_node *node, struct sbvs_ring_reservation *share, s64 ns,
		   s64 limit_ns)
{
	struct sbvs_flow *flow = share->flow;

	if (flow->selector.match == SBVS_MATCH_SOCKET)
		node->nr_streams += !!ns - !!share->ns;
	flow->quantum_ns += ns - share->ns;
	flow->limit_ns += limit_ns - share->limit_ns;
	share->ns = ns;
	share->limit_ns = limit_ns;
}

void sbvs_ring_share_set(struct sbvs_ring_reservation *share, struct sbvs_node *node,
			 struct sbvs_flow **spare, struct sbvs_selector selector, s64 ns,
			 s64 limit_ns)
{
	spin_lock_bh(&node->lock);
	/* Streams on one TCP connection have one flow between them. */
	share->flow = share->flow ?: sbvs_queue_find(&node->queue, selector);
	if (!share->flow) {
		swap(share->flow, *spare);
		sbvs_queue_add_flow(&node->queue, share->flow, selector);
	}
	resize(node, share, ns, limit_ns);
	spin_unlock_bh(&node->lock);
}

void sbvs_ring_share_release(struct sbvs_ring_reservation *share, struct sbvs_node *node)
{
	if (!share->flow)
		return;
	spin_lock_bh(&node->lock);
	resize(node, share, 0, 0);
	if (!share->flow->quantum_ns)
		sbvs_queue_remove_flow(&node->queue, share->flow);
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
	share->flow = NULL;
}

void sbvs_ring_reservation_set(struct sbvs_ring_reservation *reservation, struct sbvs_grant *grant,
			       struct sbvs_selector selector, const struct sbvs_packet_rate *rate)
{
	struct sbvs_ring_params params = sbvs_node_params(grant->node);
	s64 cost = sbvs_reservation_ns(&params, rate->packets_per_s, rate->packet_size);

	grant->ns -= cost - reservation->ns;
	sbvs_ring_share_set(reservation, grant->node, &grant->spare, selector, cost,
			    sbvs_flow_limit_ns(&params, cost, rate->burst_us, rate->packet_size));
}

void sbvs_ring_reservation_release(struct sbvs_ring_reservation *reservation,
				   struct sbvs_node *node)
{
	spin_lock_bh(&node->lock);
	sbvs_ring_release(&node->ring, reservation->ns);
	spin_unlock_bh(&node->lock);
	sbvs_ring_share_release(reservation, node);
}
