// SPDX-License-Identifier: GPL-2.0
/* Netlink commands for streams. */

#include <linux/delay.h>

#include "commands.h"
#include "sched/control/stream_change.h"
#include "sched/control/teardown.h"
#include "sched/state/call.h"

struct snapshot {
	const struct sbvs_stream *stream;
	struct sbvs_stream_status status;
	struct user_namespace *user_ns;		/* of who asks */
};

/* Judged by who opened the socket, so that a setuid program cannot be made to write to it. */
static bool may_control(struct sk_buff *request, void *object)
{
	const struct cred *caller = NETLINK_CB(request).sk->sk_socket->file->f_cred;
	const struct sbvs_stream *stream = object;

	return (uid_eq(caller->euid, stream->cred->euid) &&
		caller->user_ns == stream->cred->user_ns) ||
	       netlink_capable(request, CAP_SYS_ADMIN);
}

/* Under RCU. */
static struct sbvs_stream *find_stream(struct sk_buff *request, struct genl_info *info,
				       struct sbvs_reason *reason)
{
	const struct nlattr *id = sbvs_nl_need(info, SBVS_A_STREAM, "the stream", reason);
	struct sbvs_stream *stream;

	if (!id)
		return ERR_PTR(-EINVAL);

	stream = xa_load(&sbvs_streams, nla_get_u32(id));
	if (stream && may_control(request, stream))
		return stream;

	NL_SET_BAD_ATTR(info->extack, id);
	if (stream)
		return ERR_PTR(sbvs_refuse(reason, -EPERM, "stream %u belongs to another user",
					   stream->id));
	return ERR_PTR(sbvs_refuse_no_stream(nla_get_u32(id), reason));
}

int sbvs_nl_put_counters(struct sk_buff *skb, const struct sbvs_counters *counters)
{
	return sbvs_nl_put_u64(skb, SBVS_A_PACKETS, counters->packets) ||
	       sbvs_nl_put_u64(skb, SBVS_A_BYTES, counters->bytes) ||
	       sbvs_nl_put_u64(skb, SBVS_A_LATE_PACKETS, counters->late) ||
	       sbvs_nl_put_u64(skb, SBVS_A_DROPPED_PACKETS, counters->dropped) ||
	       sbvs_nl_put_u64(skb, SBVS_A_MISSED_BLOCKS, counters->missed) ||
	       sbvs_nl_put_u64(skb, SBVS_A_SHED_FRAMES, counters->shed) ||
	       sbvs_nl_put_u64(skb, SBVS_A_STALLS, counters->stalls) ||
	       sbvs_nl_put_u64(skb, SBVS_A_WAITS, counters->waits) ||
	       sbvs_nl_put_u64(skb, SBVS_A_WAITED_US, counters->waited_us);
}

static int put_wait(struct sk_buff *skb, const struct sbvs_stream_status *status)
{
	s64 left_us = max(ktime_us_delta(status->start_ns, ktime_get()), 0LL);

	return (status->queued && nla_put_flag(skb, SBVS_A_QUEUED)) ||
	       (status->start_ns != S64_MAX && sbvs_nl_put_u64(skb, SBVS_A_STARTS_IN_US, left_us));
}

static int fill_snapshot(struct sk_buff *skb, void *object)
{
	const struct snapshot *snapshot = object;
	const struct sbvs_stream_status *status = &snapshot->status;
	const struct sbvs_stream *stream = snapshot->stream;
	const struct sbvs_sender *sender = &stream->playout.sender;
	const struct sbvs_map *map = status->map;
	uid_t uid = from_kuid_munged(snapshot->user_ns, stream->cred->euid);

	return sbvs_nl_put_array(skb, stream->title->schedule) ||
	       nla_put_string(skb, SBVS_A_TITLE, sbvs_title_name(stream->title)) ||
	       sbvs_nl_put_u64(skb, SBVS_A_DURATION_US, map->duration_us) ||
	       nla_put_u32(skb, SBVS_A_STREAM, stream->id) ||
	       nla_put_u32(skb, SBVS_A_STATE, status->state) ||
	       (status->obstacle && nla_put_u32(skb, SBVS_A_OBSTACLE, status->obstacle)) ||
	       put_wait(skb, status) ||
	       (stream->rival && nla_put_u32(skb, SBVS_A_RIVAL, stream->rival)) ||
	       nla_put_u32(skb, SBVS_A_FLAGS, stream->flags) ||
	       nla_put_u32(skb, SBVS_A_UID, uid) ||
	       nla_put_string(skb, SBVS_A_DESTINATION, sender->destination) ||
	       (sender->link && nla_put_flag(skb, SBVS_A_INTERLEAVED)) ||
	       sbvs_nl_put_u64(skb, SBVS_A_POSITION_US, status->position_us) ||
	       sbvs_nl_put_u64(skb, SBVS_A_TRACK_US, status->track_us) ||
	       sbvs_nl_put_u64(skb, SBVS_A_UNTIL_US, status->until_us) ||
	       nla_put_s32(skb, SBVS_A_SCALE, map->scale) ||
	       nla_put_u32(skb, SBVS_A_SPEED, status->speed) ||
	       nla_put_u32(skb, SBVS_A_RENDITION, map->base) ||
	       sbvs_nl_put_counters(skb, &status->counters) ||
	       nla_put_u32(skb, SBVS_A_RTP_SSRC, ntohl(sender->rtp.ssrc)) ||
	       nla_put_u16(skb, SBVS_A_RTP_SEQ, status->rtp_seq) ||
	       nla_put_u32(skb, SBVS_A_RTP_TIME, status->rtp_time);
}

static int fill_stream(struct sk_buff *skb, void *stream)
{
	struct snapshot snapshot = { stream, sbvs_stream_status(stream), current_user_ns() };

	return fill_snapshot(skb, &snapshot);
}

int sbvs_nl_stream_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return sbvs_nl_dump(skb, cb, &sbvs_streams, fill_stream, may_control);
}

int sbvs_nl_stream_get(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason)
{
	struct sk_buff *reply = sbvs_nl_new_reply();
	struct sbvs_stream *stream;
	int err;

	if (!reply)
		return -ENOMEM;
	rcu_read_lock();
	stream = find_stream(request, info, reason);
	err = PTR_ERR_OR_ZERO(stream) ?: sbvs_nl_fill_reply(reply, info, fill_stream, stream);
	rcu_read_unlock();
	return sbvs_nl_send_reply(reply, info, err);
}

/* Returns the id of the request's stream, if the caller may control that. */
static int find_own_id(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason)
{
	struct sbvs_stream *stream;
	int id;

	rcu_read_lock();
	stream = find_stream(request, info, reason);
	id = PTR_ERR_OR_ZERO(stream) ?: stream->id;
	rcu_read_unlock();
	return id;
}

struct change_call {
	struct sbvs_call call;
	u32 id;
	struct sbvs_change change;
	struct sbvs_bandwidth_grant *grant;
	struct snapshot snapshot;
	struct genl_info *info;
	struct sk_buff *reply;
};

static int change_and_fill(struct sbvs_call *call)
{
	struct change_call *set = container_of(call, struct change_call, call);

	set->snapshot.stream = call->stream;
	return sbvs_stream_change(call->stream, &set->change, &set->snapshot.status, set->grant,
				  call->reason) ?:
	       sbvs_nl_fill_reply(set->reply, set->info, fill_snapshot, &set->snapshot);
}

static int attempt_change(void *context, struct sbvs_bandwidth_grant *grant,
			  struct sbvs_reason *reason)
{
	struct change_call *set = context;
	int err;

	set->grant = grant;
	while ((err = sbvs_call_stream(&set->call, set->id)) == -EINPROGRESS) {
		usleep_range(SBVS_SHORTEST_GAP_US, SBVS_SHORTEST_GAP_US + 100);
		set->change.nr_waits++;
	}
	return err;
}

/* The policy has checked that the attribute is as large as @value. */
static bool take(const struct nlattr *attr, void *value, size_t size)
{
	return attr && nla_memcpy(value, attr, size);
}

int sbvs_nl_stream_set(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason)
{
	struct change_call set = { { change_and_fill, reason }, .info = info };
	int err = find_own_id(request, info, reason);
	struct sbvs_change *change = &set.change;
	struct nlattr **attrs = info->attrs;

	if (err < 0)
		return err;
	set.id = err;
	set.snapshot.user_ns = current_user_ns();
	set.reply = sbvs_nl_new_reply();
	if (!set.reply)
		return -ENOMEM;

	change->has_position = take(attrs[SBVS_A_POSITION_US], &change->position_us, sizeof(u64));
	change->has_skip = take(attrs[SBVS_A_SKIP_US], &change->skip_us, sizeof(s64));
	change->has_until = take(attrs[SBVS_A_UNTIL_US], &change->until_us, sizeof(u64));
	change->has_scale = take(attrs[SBVS_A_SCALE], &change->scale, sizeof(s32));
	change->has_speed = take(attrs[SBVS_A_SPEED], &change->speed, sizeof(u32));
	change->has_rendition = take(attrs[SBVS_A_RENDITION], &change->rendition, sizeof(u32));
	change->has_hold = take(attrs[SBVS_A_HOLD_CYCLES], &change->hold_cycles, sizeof(u32));
	change->has_rtp_time = take(attrs[SBVS_A_RTP_TIME], &change->rtp_time, sizeof(u32));
	change->has_paused = attrs[SBVS_A_PAUSED];
	change->paused = change->has_paused && nla_get_u8(attrs[SBVS_A_PAUSED]);

	err = sbvs_bandwidth_negotiate(attempt_change, &set, reason);
	/* A jump is not refused for want of a token. It makes do with what the ring has given. */
	if ((err == -ENETDOWN || err == -ETIMEDOUT) && !change->has_speed && !change->has_rendition)
		err = attempt_change(&set, NULL, reason);
	return sbvs_nl_send_reply(set.reply, info, err);
}

int sbvs_nl_stream_stop(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason)
{
	int id = find_own_id(request, info, reason);

	return id < 0 ? id : sbvs_stream_stop(id, reason);
}
