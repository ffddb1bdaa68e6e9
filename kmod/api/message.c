// SPDX-License-Identifier: GPL-2.0
/* Reads requests and builds replies and dumps, for all of the netlink commands. */

#include <linux/rcupdate_wait.h>

#include "lib/alloc.h"
#include "message.h"
#include "sched/state/schedule.h"

/* Enough for a title that has SBVS_MAX_TRACKS. */
#define REPLY_SIZE	7600

const struct nlattr *sbvs_nl_need(struct genl_info *info, enum sbvs_attr type, const char *name,
				  struct sbvs_reason *reason)
{
	if (GENL_REQ_ATTR_CHECK(info, type))
		sbvs_refuse(reason, -EINVAL, "the request lacks %s", name);
	return info->attrs[type];
}

struct sk_buff *sbvs_nl_new_reply(void)
{
	return genlmsg_new(REPLY_SIZE, SBVS_GFP);
}

static int put_message(struct sk_buff *skb, void *header, sbvs_nl_fill_t *fill, void *object)
{
	if (!header)
		return -EMSGSIZE;
	if (fill(skb, object)) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

int sbvs_nl_fill_reply(struct sk_buff *reply, struct genl_info *info, sbvs_nl_fill_t *fill,
		       void *object)
{
	void *header = genlmsg_put_reply(reply, info, &sbvs_family, 0, info->genlhdr->cmd);

	return put_message(reply, header, fill, object);
}

int sbvs_nl_send_reply(struct sk_buff *reply, struct genl_info *info, int err)
{
	if (!err)
		return genlmsg_reply(reply, info);
	nlmsg_free(reply);
	return err;
}

int sbvs_nl_reply(struct sk_buff *reply, struct genl_info *info, sbvs_nl_fill_t *fill, void *object)
{
	return sbvs_nl_send_reply(reply, info, sbvs_nl_fill_reply(reply, info, fill, object));
}

int sbvs_nl_dump_one(struct sk_buff *skb, struct netlink_callback *cb, sbvs_nl_fill_t *fill,
		     void *object)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	void *header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				   &sbvs_family, NLM_F_MULTI, request->cmd);

	return put_message(skb, header, fill, object);
}

int sbvs_nl_dump(struct sk_buff *skb, struct netlink_callback *cb, struct xarray *objects,
		 sbvs_nl_fill_t *fill, bool (*visible)(struct sk_buff *request, void *object))
{
	unsigned long id;
	void *object;
	int err = 0;

	rcu_read_lock();
	xa_for_each_start(objects, id, object, cb->args[0]) {
		if (!visible || visible(cb->skb, object)) {
			err = sbvs_nl_dump_one(skb, cb, fill, object);
			if (err)
				break;
		}
		cb->args[0] = id + 1;
		cond_resched_rcu();
	}
	rcu_read_unlock();
	return skb->len ?: err;
}
