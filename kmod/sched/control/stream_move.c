// SPDX-License-Identifier: GPL-2.0
/*
 * A new device may mean a wait for the RTNL lock or for a token, and an array's
 * worker must wait for neither. So a move has a worker of its own, which makes
 * calls on the stream as a program would.
 *
 * A stream that finds no room keeps its pace and its place on the disks, and
 * sends nothing. Its pacer asks again every second.
 */

#include <net/sock.h>

#include "lib/alloc.h"
#include "sched/admission/rebook.h"
#include "sched/cycle/cycle.h"
#include "sched/state/call.h"
#include "stream_move.h"

#define RETRY_NS	NSEC_PER_SEC
/* So that a ring that has lost its token does not hold up the moves to other devices. */
#define MOVES_AT_ONCE	16

struct move {
	struct work_struct work;
	struct sbvs_call call;
	u32 id;
	struct net *net;
	int ifindex;
	struct sbvs_bandwidth to;	/* until the stream has taken it over */
	struct sbvs_bandwidth_grant *grant;
};

static struct workqueue_struct *move_wq;

static void end_move(struct sbvs_playout *playout, int err)
{
	bool failed = err && err != -EBUSY;

	sbvs_paced_lock(&playout->paced);
	playout->next_move_ns = failed ? ktime_get() + RETRY_NS : 0;
	if (!err)
		playout->sender.unbooked = false;
	else if (failed && !playout->sender.clear)
		playout->sender.obstacle = SBVS_OBSTACLE_NO_BANDWIDTH;
	sbvs_paced_unlock(&playout->paced);
	sbvs_deferred_queue(&playout->deferred);
}

/* Keeps the pacer off the sender's bandwidth, unless the route has moved on again. */
static bool begin_move(struct sbvs_playout *playout, int ifindex)
{
	struct sbvs_sender *sender = &playout->sender;
	bool wanted;

	sbvs_paced_lock(&playout->paced);
	wanted = !sender->clear && sender->ifindex == ifindex;
	sender->unbooked |= wanted;
	sbvs_paced_unlock(&playout->paced);
	return wanted;
}

static int rebook(struct sbvs_call *call)
{
	struct move *move = container_of(call, struct move, call);
	struct sbvs_stream *stream = call->stream;
	struct sbvs_bandwidth *bandwidth = &stream->playout.sender.bandwidth;
	int err;

	sbvs_cycle_update(stream->title->schedule);
	if (!sbvs_can_rebook(stream) || !begin_move(&stream->playout, move->ifindex))
		return -EBUSY;
	sbvs_rebook_leave_link(stream);
	sbvs_bandwidth_close(bandwidth);

	swap(*bandwidth, move->to);
	err = sbvs_bandwidth_check(bandwidth, call->reason) ?:
	      sbvs_rebook_join_link(stream, move->grant);
	if (err)
		swap(*bandwidth, move->to);
	else
		end_move(&stream->playout, 0);
	return err;
}

static int attempt_move(void *context, struct sbvs_bandwidth_grant *grant,
			struct sbvs_reason *reason)
{
	struct move *move = context;

	move->grant = grant;
	return sbvs_call_stream(&move->call, move->id);
}

struct failure_call {
	struct sbvs_call call;
	int err;
};

static int give_up(struct sbvs_call *call)
{
	end_move(&call->stream->playout, container_of(call, struct failure_call, call)->err);
	return 0;
}

static void run_move(struct work_struct *work)
{
	struct move *move = container_of(work, struct move, work);
	struct sbvs_reason reason = {};
	struct failure_call failure = { { give_up, &reason } };

	move->call.func = rebook;
	move->call.reason = &reason;
	failure.err = sbvs_bandwidth_open(&move->to, move->net, move->ifindex) ?:
		      sbvs_bandwidth_negotiate(attempt_move, move, &reason);
	if (failure.err)
		sbvs_call_stream(&failure.call, move->id);
	sbvs_bandwidth_close(&move->to);
	put_net(move->net);
	kfree(move);
}

void sbvs_stream_move(struct sbvs_stream *stream, int ifindex)
{
	const struct sbvs_bandwidth *from = &stream->playout.sender.bandwidth;
	struct move *move = kzalloc(sizeof(*move), SBVS_GFP_NOW);

	if (!move) {
		end_move(&stream->playout, -ENOMEM);
		return;
	}
	move->id = stream->id;
	move->net = get_net(sock_net(from->sk));
	move->ifindex = ifindex;
	move->to.sk = from->sk;
	move->to.framing = from->framing;
	INIT_WORK(&move->work, run_move);
	queue_work(move_wq, &move->work);
}

int sbvs_moves_init(void)
{
	move_wq = alloc_workqueue("sbvs-move", WQ_UNBOUND | WQ_HIGHPRI, MOVES_AT_ONCE);
	return move_wq ? 0 : -ENOMEM;
}

void sbvs_moves_exit(void)
{
	destroy_workqueue(move_wq);
}
