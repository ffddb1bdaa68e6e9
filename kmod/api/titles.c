// SPDX-License-Identifier: GPL-2.0
/* Netlink commands for titles. */

#include "commands.h"
#include "sched/control/teardown.h"
#include "sched/control/title_pin.h"
#include "sched/control/title_rename.h"
#include "sched/state/call.h"

static struct sbvs_title *find_title(struct genl_info *info, struct sbvs_reason *reason)
{
	const struct nlattr *name = sbvs_nl_need(info, SBVS_A_TITLE, "the title", reason);
	const struct nlattr *uuid = info->attrs[SBVS_A_ARRAY];

	if (!name)
		return ERR_PTR(-EINVAL);
	return sbvs_title_find(uuid ? nla_data(uuid) : NULL, nla_data(name), reason);
}

int sbvs_nl_title_del(struct genl_info *info, struct sbvs_reason *reason)
{
	bool force = nla_get_flag(info->attrs[SBVS_A_FORCE]);

	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_TITLE, "the title", reason))
		return -EINVAL;
	return sbvs_title_remove(nla_data(info->attrs[SBVS_A_ARRAY]),
				 nla_data(info->attrs[SBVS_A_TITLE]), force, reason);
}

int sbvs_nl_title_rename(struct genl_info *info, struct sbvs_reason *reason)
{
	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_TITLE, "the title", reason) ||
	    !sbvs_nl_need(info, SBVS_A_NEW_TITLE, "the new name", reason))
		return -EINVAL;
	return sbvs_rename(nla_data(info->attrs[SBVS_A_ARRAY]), nla_data(info->attrs[SBVS_A_TITLE]),
			   nla_data(info->attrs[SBVS_A_NEW_TITLE]),
			   nla_get_flag(info->attrs[SBVS_A_EXCHANGE]), reason);
}

static int unpin(struct sbvs_call *call)
{
	return sbvs_unpin(call->title, call->reason);
}

int sbvs_nl_title_pin(struct genl_info *info, struct sbvs_reason *reason)
{
	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_TITLE, "the title", reason) ||
	    !sbvs_nl_need(info, SBVS_A_PINNED, "whether to pin", reason))
		return -EINVAL;
	if (nla_get_u8(info->attrs[SBVS_A_PINNED]))
		return sbvs_pin(nla_data(info->attrs[SBVS_A_ARRAY]),
				nla_data(info->attrs[SBVS_A_TITLE]), reason);

	return sbvs_call_title(&(struct sbvs_call){ unpin, reason },
			       nla_data(info->attrs[SBVS_A_ARRAY]),
			       nla_data(info->attrs[SBVS_A_TITLE]));
}

static int put_track(struct sk_buff *skb, const struct sbvs_map *map)
{
	struct nlattr *nest = nla_nest_start(skb, SBVS_A_TRACK);

	if (!nest ||
	    nla_put_u32(skb, SBVS_TRACK_A_NUMBER, map->track) ||
	    nla_put_u32(skb, SBVS_TRACK_A_BASE, map->base) ||
	    nla_put_s32(skb, SBVS_TRACK_A_SCALE, map->scale) ||
	    sbvs_nl_put_u64(skb, SBVS_TRACK_A_LENGTH_US, map->length_us) ||
	    sbvs_nl_put_u64(skb, SBVS_TRACK_A_PAYLOAD_BYTES, map->payload_bytes) ||
	    sbvs_nl_put_u64(skb, SBVS_TRACK_A_DISK_BYTES, map->disk_bytes) ||
	    nla_put_u32(skb, SBVS_TRACK_A_NR_BLOCKS, map->nr_blocks) ||
	    nla_put_u32(skb, SBVS_TRACK_A_PEAK_BLOCK, map->peak_block) ||
	    nla_put_u32(skb, SBVS_TRACK_A_PREBUFFER_BYTES, map->prebuffer_bytes))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int fill_title(struct sk_buff *skb, void *object)
{
	const struct sbvs_title *title = object;
	int full;
	u32 i;

	full = sbvs_nl_put_array(skb, title->schedule) ||
	       nla_put_string(skb, SBVS_A_TITLE, sbvs_title_name(title)) ||
	       sbvs_nl_put_u64(skb, SBVS_A_STAMP, title->tracks[0].stamp) ||
	       sbvs_nl_put_u64(skb, SBVS_A_DURATION_US, title->tracks[0].duration_us) ||
	       nla_put_u32(skb, SBVS_A_MAP_CRC, title->map_crc) ||
	       nla_put_u8(skb, SBVS_A_PINNED, title->pin.complete) ||
	       sbvs_nl_put_u64(skb, SBVS_A_PLAYS, title->plays) ||
	       nla_put_u32(skb, SBVS_A_NR_STREAMS, title->nr_streams);
	for (i = 0; !full && i < title->nr_tracks; i++)
		full = put_track(skb, &title->tracks[i]);
	return full;
}

int sbvs_nl_title_get(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sk_buff *reply = sbvs_nl_new_reply();
	struct sbvs_title *title;
	int err;

	if (!reply)
		return -ENOMEM;

	rcu_read_lock();
	title = find_title(info, reason);
	err = PTR_ERR_OR_ZERO(title) ?: sbvs_nl_fill_reply(reply, info, fill_title, title);
	rcu_read_unlock();
	return sbvs_nl_send_reply(reply, info, err);
}

int sbvs_nl_title_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return sbvs_nl_dump(skb, cb, &sbvs_titles, fill_title, NULL);
}
