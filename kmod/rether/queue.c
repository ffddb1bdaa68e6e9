// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses which packet a node sends next.
 *
 * A reservation's packets stay in one queue, so none overtakes another. A
 * reserved turn takes a cycle's worth from each, in rotation, and then the oldest
 * of what the server's streams have left. What lies beyond that competes in
 * ordinary turns. Ordinary traffic is hashed into buckets that take turns, so
 * that a flood does not shut out the same node's ARP or TCP.
 */

#include <net/sch_generic.h>

#include "queue.h"

struct packet_cb {
	u64 arrival;
	u32 wire_ns;
};

static struct packet_cb *cb_of(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct packet_cb));
	return (struct packet_cb *)qdisc_skb_cb(skb)->data;
}

u32 sbvs_queue_wire_ns(const struct sk_buff *skb)
{
	return cb_of(skb)->wire_ns;
}

static void init_flow(struct sbvs_flow *flow)
{
	__skb_queue_head_init(&flow->packets);
	INIT_LIST_HEAD(&flow->waiting);
	timerqueue_init(&flow->by_age);
	INIT_LIST_HEAD(&flow->entitled);
}

void sbvs_queue_init(struct sbvs_queue *queue)
{
	u32 i;

	INIT_LIST_HEAD(&queue->reserved);
	INIT_LIST_HEAD(&queue->ordinary);
	timerqueue_init_head(&queue->by_age);
	INIT_LIST_HEAD(&queue->entitled);
	hash_init(queue->flows);
	for (i = 0; i < SBVS_QUEUE_BUCKETS; i++)
		init_flow(&queue->buckets[i]);
}

static bool is_bucket(const struct sbvs_queue *queue, const struct sbvs_flow *flow)
{
	return flow >= queue->buckets && flow < queue->buckets + SBVS_QUEUE_BUCKETS;
}

static bool is_stream(const struct sbvs_flow *flow)
{
	return flow->selector.match == SBVS_MATCH_SOCKET;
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

static void rank_by_age(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	flow->by_age.expires = cb_of(skb_peek(&flow->packets))->arrival;
	timerqueue_add(&queue->by_age, &flow->by_age);
}

/* The first for NULL, and NULL after the last. */
static struct sbvs_flow *next_by_age(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	struct timerqueue_node *next = flow ? timerqueue_iterate_next(&flow->by_age) :
					      timerqueue_getnext(&queue->by_age);

	return next ? container_of(next, struct sbvs_flow, by_age) : NULL;
}

static struct sk_buff *take(struct sbvs_queue *queue, struct sbvs_flow *flow)
{
	struct sk_buff *skb = __skb_dequeue(&flow->packets);
	bool bucket = is_bucket(queue, flow);

	flow->queued_ns -= cb_of(skb)->wire_ns;
	queue->nr_ordinary -= bucket;
	if (!bucket)
		timerqueue_del(&queue->by_age, &flow->by_age);
	if (skb_queue_empty(&flow->packets)) {
		list_del_init(&flow->waiting);
		list_del_init(&flow->entitled);
		if (!bucket && !hash_hashed(&flow->by_selector))
			kfree(flow);
	} else if (!bucket) {
		rank_by_age(queue, flow);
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

	*cb_of(skb) = (struct packet_cb){ queue->arrivals++, wire_ns };
	flow->queued_ns += wire_ns;
	queue->nr_ordinary += bucket;
	__skb_queue_tail(&flow->packets, skb);
	if (list_empty(&flow->waiting))
		list_add_tail(&flow->waiting, bucket ? &queue->ordinary : &queue->reserved);
	if (bucket)
		return victim;

	if (skb_queue_len(&flow->packets) == 1)
		rank_by_age(queue, flow);
	/* A stream's packet that comes during a turn must not overtake older ones. */
	if (!is_stream(flow))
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
	struct sbvs_flow *flow = NULL;

	while ((flow = next_by_age(queue, flow))) {
		if (is_stream(flow))
			return take(queue, flow);
	}
	return NULL;
}

struct sk_buff *sbvs_queue_take_reserved(struct sbvs_queue *queue, u32 turn)
{
	struct sbvs_flow *flow = NULL;

	if (queue->turn != turn) {
		queue->turn = turn;
		while ((flow = next_by_age(queue, flow)))
			entitle(queue, flow);
	}

	flow = list_first_entry_or_null(&queue->entitled, struct sbvs_flow, entitled);
	if (!flow)
		return take_borrowed(queue);
	flow->credit_ns -= cb_of(skb_peek(&flow->packets))->wire_ns;
	if (flow->credit_ns <= 0)
		list_del_init(&flow->entitled);
	else
		list_rotate_left(&queue->entitled);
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
