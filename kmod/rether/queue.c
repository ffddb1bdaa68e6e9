// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses which packet a node sends next.
 *
 * A reservation's packets stay in one queue, so none overtakes another. A
 * reserved turn takes a cycle's worth from each, oldest first; what lies beyond
 * that competes in ordinary turns. Ordinary traffic is hashed into buckets that
 * take turns, so that a flood does not shut out the same node's ARP or TCP.
 */

#include <net/sch_generic.h>

#include "queue.h"

static u32 *wire_ns_of(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(u32));
	return (u32 *)qdisc_skb_cb(skb)->data;
}

u32 sbvs_queue_wire_ns(const struct sk_buff *skb)
{
	return *wire_ns_of(skb);
}

static void init_flow(struct sbvs_flow *flow)
{
	__skb_queue_head_init(&flow->packets);
	INIT_LIST_HEAD(&flow->waiting);
	INIT_LIST_HEAD(&flow->by_age);
	INIT_LIST_HEAD(&flow->entitled);
}

void sbvs_queue_init(struct sbvs_queue *queue)
{
	u32 i;

	INIT_LIST_HEAD(&queue->reserved);
	INIT_LIST_HEAD(&queue->ordinary);
	INIT_LIST_HEAD(&queue->by_age);
	INIT_LIST_HEAD(&queue->entitled);
	hash_init(queue->flows);
	for (i = 0; i < SBVS_QUEUE_BUCKETS; i++)
		init_flow(&queue->buckets[i]);
}

static bool is_bucket(const struct sbvs_queue *queue, const struct sbvs_flow *flow)
{
	return flow >= queue->buckets && flow < queue->buckets + SBVS_QUEUE_BUCKETS;
}

struct sbvs_flow *sbvs_queue_find(struct sbvs_queue *queue, struct sbvs_selector selector)
{
	struct sbvs_flow *flow;

	hash_for_each_possible(queue->flows, flow, by_selector, selector.value) {
		if (flow->selector.value == selector.value &&
		    flow->selector.match == selector.match)
			return flow;
	}
	return NULL;
}

void sbvs_queue_add_flow(struct sbvs_queue *queue, struct sbvs_flow *flow,
			 struct sbvs_selector selector)
{
	init_flow(flow);
	flow->selector = selector;
	flow->turn = queue->turn - 1;
	hash_add(queue->flows, &flow->by_selector, selector.value);
	queue->nr_selectors[selector.match]++;
}

void sbvs_queue_remove_flow(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	hash_del(&flow->by_selector);
	queue->nr_selectors[flow->selector.match]--;
	if (skb_queue_empty(&flow->packets))
		kfree(flow);
}

static struct sbvs_flow *find(struct sbvs_queue *queue, enum sbvs_match match, unsigned long value)
{
	if (!value || !queue->nr_selectors[match])
		return NULL;
	return sbvs_queue_find(queue, (struct sbvs_selector){ match, value });
}

static struct sbvs_flow *find_by_port(struct sbvs_queue *queue, const struct sk_buff *skb)
{
	struct flow_keys keys;

	if (!queue->nr_selectors[SBVS_MATCH_PORT] ||
	    !skb_flow_dissect_flow_keys(skb, &keys, FLOW_DISSECTOR_F_PARSE_1ST_FRAG |
					FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP) ||
	    (keys.basic.ip_proto != IPPROTO_UDP && keys.basic.ip_proto != IPPROTO_TCP))
		return NULL;
	return find(queue, SBVS_MATCH_PORT, ntohs(keys.ports.dst)) ?:
	       find(queue, SBVS_MATCH_PORT, ntohs(keys.ports.src));
}

struct sbvs_flow *sbvs_queue_classify(struct sbvs_queue *queue, struct sk_buff *skb)
{
	return find(queue, SBVS_MATCH_SOCKET, (unsigned long)skb->sk) ?:
	       find(queue, SBVS_MATCH_MARK, skb->mark) ?:
	       find_by_port(queue, skb) ?:
	       &queue->buckets[hash_32(skb_get_hash(skb), ilog2(SBVS_QUEUE_BUCKETS))];
}

/* Credit that was not used lapses, and an overdraft is carried over. */
static void entitle(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	if (flow->turn != queue->turn) {
		flow->turn = queue->turn;
		flow->credit_ns = min_t(s64, flow->credit_ns, 0) + flow->quantum_ns;
	}
	if (flow->credit_ns > 0 && list_empty(&flow->entitled))
		list_add_tail(&flow->entitled, &queue->entitled);
}

static struct sk_buff *take(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	struct sk_buff *skb = __skb_dequeue(&flow->packets);
	bool bucket = is_bucket(queue, flow);

	flow->queued_ns -= *wire_ns_of(skb);
	queue->nr_ordinary -= bucket;
	if (skb_queue_empty(&flow->packets)) {
		list_del_init(&flow->waiting);
		list_del_init(&flow->by_age);
		list_del_init(&flow->entitled);
		if (!bucket && !hash_hashed(&flow->by_selector))
			kfree(flow);
	}
	return skb;
}

static struct sbvs_flow *fullest_bucket(struct sbvs_queue *queue, struct sbvs_flow *fullest)
{
	struct sbvs_flow *flow;

	list_for_each_entry(flow, &queue->ordinary, waiting) {
		if (skb_queue_len(&flow->packets) > skb_queue_len(&fullest->packets))
			fullest = flow;
	}
	return fullest;
}

struct sk_buff *sbvs_queue_put(struct sbvs_queue *queue, struct sbvs_flow *flow,
			       struct sk_buff *skb, u32 wire_ns, u32 ordinary_limit)
{
	bool bucket = is_bucket(queue, flow);
	struct sk_buff *victim = NULL;

	if (!bucket && flow->queued_ns >= flow->limit_ns)
		return skb;
	if (bucket && queue->nr_ordinary >= ordinary_limit) {
		struct sbvs_flow *fullest = fullest_bucket(queue, flow);

		if (fullest == flow)
			return skb;
		victim = take(queue, fullest);
	}

	*wire_ns_of(skb) = wire_ns;
	flow->queued_ns += wire_ns;
	queue->nr_ordinary += bucket;
	__skb_queue_tail(&flow->packets, skb);
	if (list_empty(&flow->waiting))
		list_add_tail(&flow->waiting, bucket ? &queue->ordinary : &queue->reserved);
	if (bucket)
		return victim;

	if (list_empty(&flow->by_age))
		list_add_tail(&flow->by_age, &queue->by_age);
	entitle(queue, flow);
	return NULL;
}

static struct sk_buff *take_in_rotation(struct sbvs_queue *queue, struct list_head *flows)
{
	struct sbvs_flow *flow = list_first_entry(flows, struct sbvs_flow, waiting);

	list_rotate_left(flows);
	return take(queue, flow);
}

/* What some of the server's streams leave of their time, the others may use for their bursts. */
static struct sk_buff *take_borrowed(struct sbvs_queue *queue)
{
	struct sbvs_flow *flow;

	list_for_each_entry(flow, &queue->reserved, waiting) {
		if (flow->selector.match == SBVS_MATCH_SOCKET) {
			list_move_tail(&flow->waiting, &queue->reserved);
			return take(queue, flow);
		}
	}
	return NULL;
}

struct sk_buff *sbvs_queue_take_reserved(struct sbvs_queue *queue, u32 turn)
{
	struct sbvs_flow *flow;

	if (queue->turn != turn) {
		queue->turn = turn;
		list_for_each_entry(flow, &queue->by_age, by_age)
			entitle(queue, flow);
	}

	flow = list_first_entry_or_null(&queue->entitled, struct sbvs_flow, entitled);
	if (!flow)
		return take_borrowed(queue);
	flow->credit_ns -= *wire_ns_of(skb_peek(&flow->packets));
	if (flow->credit_ns <= 0)
		list_del_init(&flow->entitled);
	return take(queue, flow);
}

/* The two kinds alternate, however many flows each has. */
struct sk_buff *sbvs_queue_take_ordinary(struct sbvs_queue *queue)
{
	if (sbvs_queue_empty(queue))
		return NULL;
	queue->excess_next = !queue->excess_next;
	if (list_empty(&queue->ordinary) || (queue->excess_next && !list_empty(&queue->reserved)))
		return take_in_rotation(queue, &queue->reserved);
	return take_in_rotation(queue, &queue->ordinary);
}
