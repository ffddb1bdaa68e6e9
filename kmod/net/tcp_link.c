// SPDX-License-Identifier: GPL-2.0
/*
 * Sends streams over TCP.
 *
 * TCP takes the socket's lock and may take half a frame, neither of which the
 * pacer can wait for. So frames and replies alike go into one bounded queue,
 * and a worker feeds the socket from it in order. Pages are passed by reference.
 */

#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/ipv6.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sizes.h>
#include <net/tcp.h>

#include "compat.h"
#include "cpu.h"
#include "lib/alloc.h"
#include "tcp_link.h"

/* Of queued skbs' true size. Replies have their own, so a full link can still answer. */
#define MEDIA_LIMIT	SZ_256K
#define REPLY_LIMIT	SZ_64K

struct sbvs_link {
	struct kref kref;
	struct socket *socket;
	wait_queue_entry_t socket_wait;
	wait_queue_head_t writers;
	struct work_struct push;
	struct work_struct destroy;

	struct sk_buff_head queue;	/* its lock also orders changes to the next three */
	u32 media_bytes;
	u32 reply_bytes;
	bool broken;

	u32 sent;			/* of the first skb; the worker's own */
};

/* Apart from the cycles' workers, as a socket's owner decides how long its lock is held. */
static struct workqueue_struct *link_wq;

static bool is_connected(const struct sock *sk)
{
	return (1 << READ_ONCE(sk->sk_state)) & (TCPF_ESTABLISHED | TCPF_CLOSE_WAIT);
}

/* Only replies are linear. */
static u32 *account_of(struct sbvs_link *link, const struct sk_buff *skb)
{
	return skb_headlen(skb) ? &link->reply_bytes : &link->media_bytes;
}

static int enqueue(struct sbvs_link *link, struct sk_buff *skb, u32 limit)
{
	u32 *account = account_of(link, skb);
	int err = 0;

	spin_lock_bh(&link->queue.lock);
	if (link->broken) {
		err = -EPIPE;
	} else if (*account >= limit) {
		err = -EAGAIN;
	} else {
		WRITE_ONCE(*account, *account + skb->truesize);
		__skb_queue_tail(&link->queue, skb);
	}
	spin_unlock_bh(&link->queue.lock);

	if (err)
		kfree_skb(skb);
	else
		queue_work(link_wq, &link->push);
	return err;
}

/* Frees @sent, if any, and returns the skb that is then first. */
static struct sk_buff *next_skb(struct sbvs_link *link, struct sk_buff *sent)
{
	struct sk_buff *first;

	spin_lock_bh(&link->queue.lock);
	if (sent) {
		u32 *account = account_of(link, sent);

		WRITE_ONCE(*account, *account - sent->truesize);
		__skb_unlink(sent, &link->queue);
	}
	first = skb_peek(&link->queue);
	spin_unlock_bh(&link->queue.lock);

	consume_skb(sent);
	return first;
}

/* skb_send_sock_locked() makes a call for each fragment, which costs more than the rest of TCP. */
static int send_rest(struct sock *sk, struct sk_buff *skb, u32 sent)
{
	struct msghdr message = { .msg_flags = MSG_SPLICE_PAGES | MSG_DONTWAIT | MSG_NOSIGNAL };
	u32 count = skb_shinfo(skb)->nr_frags, i;
	struct bio_vec bvecs[MAX_SKB_FRAGS];

	if (!SBVS_SPLICES_PAGES || skb_headlen(skb))
		return skb_send_sock_locked(sk, skb, sent, skb->len - sent);

	for (i = 0; i < count; i++) {
		const skb_frag_t *frag = &skb_shinfo(skb)->frags[i];

		bvec_set_page(&bvecs[i], skb_frag_page(frag), skb_frag_size(frag),
			      skb_frag_off(frag));
	}
	iov_iter_bvec(&message.msg_iter, ITER_SOURCE, bvecs, count, skb->len);
	iov_iter_advance(&message.msg_iter, sent);
	return tcp_sendmsg_locked(sk, &message, skb->len - sent);
}

static int send_queued(struct sbvs_link *link, struct sock *sk)
{
	struct sk_buff *skb = next_skb(link, NULL);

	while (skb) {
		int taken = send_rest(sk, skb, link->sent);

		if (taken <= 0)
			return taken ?: -EAGAIN;
		link->sent += taken;
		if (link->sent == skb->len) {
			link->sent = 0;
			skb = next_skb(link, skb);
		}
	}
	return 0;
}

static void mark_broken(struct sbvs_link *link)
{
	struct sk_buff *skb;

	spin_lock_bh(&link->queue.lock);
	WRITE_ONCE(link->broken, true);
	spin_unlock_bh(&link->queue.lock);

	for (skb = next_skb(link, NULL); skb;)
		skb = next_skb(link, skb);
}

static void push(struct work_struct *work)
{
	struct sbvs_link *link = container_of(work, struct sbvs_link, push);
	struct sbvs_cpu_timer timer = sbvs_cpu_start();
	struct sock *sk = link->socket->sk;
	int err;

	/* Uncorked, every frame's header would be a segment of its own. */
	tcp_sock_set_cork(sk, true);
	lock_sock(sk);
	err = send_queued(link, sk);
	release_sock(sk);
	tcp_sock_set_cork(sk, false);
	sbvs_cpu_stop(timer);

	if (err && err != -EAGAIN)
		mark_broken(link);
	wake_up_interruptible(&link->writers);
}

static int socket_woke(wait_queue_entry_t *wait, unsigned int mode, int sync, void *key)
{
	struct sbvs_link *link = container_of(wait, struct sbvs_link, socket_wait);

	if (!skb_queue_empty_lockless(&link->queue))
		queue_work(link_wq, &link->push);
	return 0;
}

/* A worker's last close goes on a list that the whole kernel shares, so it must not wait. */
static void stop_lingering(struct sock *sk)
{
	lock_sock(sk);
	if (sk->sk_lingertime)
		sock_reset_flag(sk, SOCK_LINGER);
	release_sock(sk);
}

static void destroy(struct work_struct *work)
{
	struct sbvs_link *link = container_of(work, struct sbvs_link, destroy);

	remove_wait_queue(&link->socket->wq.wait, &link->socket_wait);
	cancel_work_sync(&link->push);
	push(&link->push);
	mark_broken(link);
	stop_lingering(link->socket->sk);
	sockfd_put(link->socket);
	kfree(link);
}

static void release(struct kref *kref)
{
	queue_work(link_wq, &container_of(kref, struct sbvs_link, kref)->destroy);
}

void sbvs_link_put(struct sbvs_link *link)
{
	kref_put(&link->kref, release);
}

struct socket *sbvs_link_socket(const struct sbvs_link *link)
{
	return link->socket;
}

int sbvs_link_ifindex(const struct sbvs_link *link)
{
	struct sock *sk = link->socket->sk;
	const struct ipv6_pinfo *inet6 = sk->sk_family == AF_INET6 ? inet6_sk(sk) : NULL;
	u32 cookie = inet6 ? READ_ONCE(inet6->dst_cookie) : 0;
	struct dst_entry *dst;
	int ifindex;

	rcu_read_lock();
	dst = __sk_dst_get(sk);
	/* TCP renews a route only when it sends, which a stream that waits does not make it do. */
	ifindex = dst && dst_check(dst, cookie) ? READ_ONCE(dst->dev)->ifindex : 0;
	rcu_read_unlock();
	return ifindex;
}

/* A socket forgets its route when some of its options change, until it next sends. */
void sbvs_link_route(const struct sbvs_link *link)
{
	struct sock *sk = link->socket->sk;

	lock_sock(sk);
	if (is_connected(sk))
		inet_csk(sk)->icsk_af_ops->rebuild_header(sk);
	release_sock(sk);
}

void sbvs_link_send(struct sbvs_link *link, struct sk_buff *skb)
{
	/* Senders stop when the link is full. To refuse them here would lose frames. */
	enqueue(link, skb, U32_MAX);
}

bool sbvs_link_full(const struct sbvs_link *link)
{
	return READ_ONCE(link->media_bytes) >= MEDIA_LIMIT;
}

bool sbvs_link_broken(const struct sbvs_link *link)
{
	return READ_ONCE(link->broken);
}

static ssize_t link_write(struct file *file, const char __user *data, size_t size, loff_t *offset)
{
	struct sk_buff *skb;

	if (size > SBVS_MAX_LINK_WRITE)
		return -EMSGSIZE;
	if (!size)
		return 0;

	skb = alloc_skb(size, SBVS_GFP_ACCOUNT);
	if (!skb)
		return -ENOMEM;
	if (copy_from_user(skb_put(skb, size), data, size)) {
		kfree_skb(skb);
		return -EFAULT;
	}
	return enqueue(file->private_data, skb, REPLY_LIMIT) ?: (ssize_t)size;
}

static __poll_t link_poll(struct file *file, poll_table *table)
{
	struct sbvs_link *link = file->private_data;

	poll_wait(file, &link->writers, table);
	if (sbvs_link_broken(link))
		return EPOLLOUT | EPOLLWRNORM | EPOLLERR;
	return READ_ONCE(link->reply_bytes) < REPLY_LIMIT ? EPOLLOUT | EPOLLWRNORM : 0;
}

static int link_release(struct inode *inode, struct file *file)
{
	sbvs_link_put(file->private_data);
	return 0;
}

static const struct file_operations link_fops = {
	.owner = THIS_MODULE,
	.write = link_write,
	.poll = link_poll,
	.release = link_release,
};

struct sbvs_link *sbvs_link_get(struct file *file)
{
	struct sbvs_link *link = file->private_data;

	if (file->f_op != &link_fops)
		return NULL;
	kref_get(&link->kref);
	return link;
}

static int check_socket(struct sock *sk, struct sbvs_reason *reason)
{
	if ((sk->sk_family != AF_INET && sk->sk_family != AF_INET6) || !sk_is_tcp(sk) ||
	    inet_csk_has_ulp(sk))
		return sbvs_refuse(reason, -EPROTOTYPE, "a link needs a plain TCP socket");
	if (!is_connected(sk))
		return sbvs_refuse(reason, -ENOTCONN, "the link's socket is not connected");
	return 0;
}

int sbvs_link_create(int fd, struct sbvs_reason *reason)
{
	struct sbvs_link *link;
	struct socket *socket;
	int ret;

	socket = sockfd_lookup(fd, &ret);
	if (!socket)
		return sbvs_refuse(reason, ret, "descriptor %d is not a socket", fd);

	ret = check_socket(socket->sk, reason);
	link = ret ? NULL : kzalloc(sizeof(*link), SBVS_GFP_ACCOUNT);
	if (!link) {
		sockfd_put(socket);
		return ret ?: -ENOMEM;
	}

	kref_init(&link->kref);
	link->socket = socket;
	init_waitqueue_head(&link->writers);
	INIT_WORK(&link->push, push);
	INIT_WORK(&link->destroy, destroy);
	skb_queue_head_init(&link->queue);
	init_waitqueue_func_entry(&link->socket_wait, socket_woke);
	add_wait_queue(&socket->wq.wait, &link->socket_wait);

	ret = anon_inode_getfd("[sbvs-link]", &link_fops, link, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
	if (ret < 0)
		sbvs_link_put(link);
	return ret;
}

int sbvs_links_init(void)
{
	link_wq = alloc_workqueue("sbvs-link", WQ_UNBOUND | WQ_HIGHPRI, WQ_MAX_ACTIVE);
	return link_wq ? 0 : -ENOMEM;
}

void sbvs_links_exit(void)
{
	destroy_workqueue(link_wq);
}
