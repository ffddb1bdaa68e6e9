/* SPDX-License-Identifier: GPL-2.0 */
/* Helpers for the netlink commands' requests and replies. */
#ifndef _SBVS_API_MESSAGE_H
#define _SBVS_API_MESSAGE_H

#include <net/genetlink.h>

#include "lib/reason.h"

/* Defined in netlink.c. A message needs it for its header. */
extern struct genl_family sbvs_family;

/* Writes the attributes of @object. Returns nonzero if they do not fit. */
typedef int sbvs_nl_fill_t(struct sk_buff *skb, void *object);

/* Builds the reply in a message that was allocated before anything was changed. */
struct sk_buff *sbvs_nl_new_reply(void);
/* The two halves of the next, for an @object that may go before the reply can be sent. */
int sbvs_nl_fill_reply(struct sk_buff *reply, struct genl_info *info, sbvs_nl_fill_t *fill,
		       void *object);
/* Frees @reply instead if there is an @err. */
int sbvs_nl_send_reply(struct sk_buff *reply, struct genl_info *info, int err);
int sbvs_nl_reply(struct sk_buff *reply, struct genl_info *info, sbvs_nl_fill_t *fill,
		  void *object);

/* Adds the message of @object to a dump. */
int sbvs_nl_dump_one(struct sk_buff *skb, struct netlink_callback *cb, sbvs_nl_fill_t *fill,
		     void *object);

/* Dumps those of @objects that @visible, if given, allows. Both are called under RCU. */
int sbvs_nl_dump(struct sk_buff *skb, struct netlink_callback *cb, struct xarray *objects,
		 sbvs_nl_fill_t *fill, bool (*visible)(struct sk_buff *request, void *object));

/* Returns the attribute, or NULL with a sentence that names it. */
const struct nlattr *sbvs_nl_need(struct genl_info *info, enum sbvs_attr type, const char *name,
				  struct sbvs_reason *reason);

static inline int sbvs_nl_put_u64(struct sk_buff *skb, int type, u64 value)
{
	/* Every set of attributes has its padding in the same place. */
	return nla_put_u64_64bit(skb, type, value, SBVS_A_PAD);
}

#endif /* _SBVS_API_MESSAGE_H */
