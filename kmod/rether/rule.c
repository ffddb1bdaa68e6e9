// SPDX-License-Identifier: GPL-2.0
/* Reservations for other programs than the server. */

#include "lib/alloc.h"
#include "rule.h"

#define MAX_RULES 1024

static struct sbvs_rule *find(struct sbvs_node *node, struct sbvs_selector selector,
			      unsigned long *id)
{
	struct sbvs_rule *rule;

	xa_for_each(&node->rules, *id, rule) {
		if (rule->selector.match == selector.match &&
		    rule->selector.value == selector.value)
			return rule;
	}
	return NULL;
}

static void discard(struct sbvs_node *node, unsigned long id)
{
	struct sbvs_rule *rule = xa_erase(&node->rules, id);

	sbvs_ring_reservation_release(&rule->reservation, node);
	kfree(rule);
}

static int reserve(struct sbvs_node *node, struct sbvs_rule *rule, const struct sbvs_rule *wanted,
		   const char *name, struct sbvs_reason *reason)
{
	u64 packets = DIV_ROUND_UP_ULL(wanted->bits_per_s, BITS_PER_BYTE * wanted->packet_size);
	struct sbvs_packet_rate rate = { min_t(u64, packets, U32_MAX), wanted->packet_size };
	struct sbvs_grant grant = {};
	int err;

	do {
		err = sbvs_grant_check(&grant, node, &rule->reservation, &rate, name, reason);
	} while (sbvs_grant_wait(&grant, &err, reason));

	if (!err) {
		sbvs_ring_reservation_set(&rule->reservation, &grant, wanted->selector, &rate);
		rule->selector = wanted->selector;
		rule->bits_per_s = wanted->bits_per_s;
		rule->packet_size = wanted->packet_size;
	}
	sbvs_grant_release(&grant);
	return err;
}

static int add(struct sbvs_node *node, const struct sbvs_rule *wanted, const char *name,
	       struct sbvs_reason *reason)
{
	struct sbvs_rule *rule = kzalloc(sizeof(*rule), SBVS_GFP_ACCOUNT);
	u32 id;
	int err;

	if (!rule)
		return -ENOMEM;
	err = xa_alloc(&node->rules, &id, rule, XA_LIMIT(0, MAX_RULES - 1), SBVS_GFP_ACCOUNT);
	if (err) {
		kfree(rule);
		if (err != -EBUSY)
			return err;
		return sbvs_refuse(reason, -ENOSPC,
				   "too many reservations on %s: it needs 1, and 0 of %u are left",
				   name, MAX_RULES);
	}
	err = reserve(node, rule, wanted, name, reason);
	if (err)
		discard(node, id);
	return err;
}

int sbvs_rule_set(struct sbvs_node *node, const struct sbvs_rule *wanted, const char *name,
		  struct sbvs_reason *reason)
{
	struct sbvs_rule *rule;
	unsigned long id;
	int err;

	if (mutex_lock_killable(&node->rules_lock))
		return -EINTR;
	rule = find(node, wanted->selector, &id);
	err = rule ? reserve(node, rule, wanted, name, reason) : add(node, wanted, name, reason);
	mutex_unlock(&node->rules_lock);
	return err;
}

int sbvs_rule_remove(struct sbvs_node *node, struct sbvs_selector selector,
		     struct sbvs_reason *reason)
{
	unsigned long id;
	int err = 0;

	if (mutex_lock_killable(&node->rules_lock))
		return -EINTR;
	if (find(node, selector, &id))
		discard(node, id);
	else
		err = sbvs_refuse(reason, -ENOENT, "nothing is reserved for %s %lu",
				  selector.match == SBVS_MATCH_PORT ? "port" : "mark",
				  selector.value);
	mutex_unlock(&node->rules_lock);
	return err;
}

void sbvs_rules_destroy(struct sbvs_node *node)
{
	struct sbvs_rule *rule;
	unsigned long id;

	xa_for_each(&node->rules, id, rule)
		discard(node, id);
	xa_destroy(&node->rules);
}
