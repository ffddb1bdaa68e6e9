// SPDX-License-Identifier: GPL-2.0
/* Opens, reviews and closes a stream's destination, which is a UDP socket or a TCP link. */

#include <linux/file.h>
#include <linux/random.h>
#include <net/sock.h>

#include "core/rether/params.h"
#include "sender.h"

#define TCP_HEADERS 72	/* with IPv6's, and timestamps */

static int find_address(struct sbvs_sender *sender)
{
	struct socket *socket = sender->link ? sbvs_link_socket(sender->link) : sender->udp.socket;
	struct sockaddr_storage address = {};

	if (kernel_getpeername(socket, (struct sockaddr *)&address) > 0)
		snprintf(sender->destination, sizeof(sender->destination), "%pISpc", &address);
	sender->address = sbvs_address_get(sock_net(socket->sk), &address);
	return sender->address ? 0 : -ENOMEM;
}

static int open_link(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_reason *reason)
{
	if (!(args->flags & SBVS_STREAM_RTP) || !(args->flags & SBVS_STREAM_TIED)) {
		sbvs_link_put(sender->link);
		return sbvs_refuse(reason, -EINVAL, "a stream on a link must be RTP and tied");
	}
	sender->header_size = SBVS_FRAMED_RTP_SIZE;
	sender->rtp.channel = args->channel;
	return 0;
}

static int open_socket(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		       struct sbvs_reason *reason)
{
	struct file *file = fget(args->fd);
	struct socket *socket;
	int err;

	if (!file)
		return sbvs_refuse(reason, -EBADF, "descriptor %d is not open", args->fd);

	sender->header_size = args->flags & SBVS_STREAM_RTP ? SBVS_RTP_SIZE : 0;
	sender->rtp.ssrc = htonl(get_random_u32() ?: 1);
	sender->rtp.epoch = get_random_u32();
	/* VLC drops a first packet numbered 0. */
	sender->rtp.seq = get_random_u16() ?: 1;

	sender->link = sbvs_link_get(file);
	if (sender->link) {
		fput(file);
		return open_link(sender, args, reason);
	}

	socket = sock_from_file(file);
	err = socket ? sbvs_udp_open(&sender->udp, socket, reason) :
		       sbvs_refuse(reason, -ENOTSOCK, "the destination is not a socket or a link");
	if (err)
		fput(file);
	return err;
}

/* Whoever owns a namespace can build queues and devices there that nobody is charged for. */
static int check_namespace(const struct sbvs_sender *sender, struct sbvs_reason *reason)
{
	struct socket *socket = sender->link ? sbvs_link_socket(sender->link) : sender->udp.socket;

	if (sock_net(socket->sk)->user_ns != &init_user_ns && !capable(CAP_NET_ADMIN))
		return sbvs_refuse(reason, -EPERM, "the socket's namespace belongs to a user");
	return 0;
}

static void find_device(struct sbvs_sender *sender)
{
	sender->ifindex = sender->link ? sbvs_link_ifindex(sender->link) :
					 sbvs_udp_route(&sender->udp);
}

static int open_bandwidth(struct sbvs_sender *sender)
{
	struct sbvs_bandwidth *bandwidth = &sender->bandwidth;
	int err;

	bandwidth->framing = SBVS_ETHER_FRAMING + sender->header_size;
	if (sender->link) {
		bandwidth->sk = sbvs_link_socket(sender->link)->sk;
		bandwidth->framing += TCP_HEADERS;
		sbvs_link_route(sender->link);
	} else {
		bandwidth->sk = sender->udp.socket->sk;
		bandwidth->framing += sender->udp.family->header_size + sizeof(struct udphdr);
	}
	rcu_read_lock();
	find_device(sender);
	rcu_read_unlock();

	/* Without a device it is booked on none, and moves to the first that its route names. */
	err = sbvs_bandwidth_open(bandwidth, sock_net(bandwidth->sk), sender->ifindex);
	return err == -ENODEV ? 0 : err;
}

static enum sbvs_obstacle find_obstacle(struct sbvs_sender *sender)
{
	/* TCP keeps what it is given until it has a route again. */
	if (!sender->ifindex)
		return sender->link ? SBVS_OBSTACLE_NONE : SBVS_OBSTACLE_NO_ROUTE;
	if (sender->unbooked || !sbvs_bandwidth_is_on(&sender->bandwidth, sender->ifindex))
		return SBVS_OBSTACLE_NO_BANDWIDTH;
	return sender->link ? SBVS_OBSTACLE_NONE : sbvs_udp_obstacle(&sender->udp);
}

enum sbvs_obstacle sbvs_sender_review(struct sbvs_sender *sender)
{
	enum sbvs_obstacle obstacle;

	find_device(sender);
	obstacle = find_obstacle(sender);
	sender->clear = !obstacle;
	if (!sender->unbooked)
		sender->halvings = sender->bandwidth.halvings;
	return obstacle;
}

int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_reason *reason)
{
	int err = open_socket(sender, args, reason);

	if (err)
		return err;
	err = check_namespace(sender, reason) ?: find_address(sender) ?: open_bandwidth(sender);
	if (err)
		sbvs_sender_close(sender);
	return err;
}

void sbvs_sender_close(struct sbvs_sender *sender)
{
	sbvs_bandwidth_close(&sender->bandwidth);
	if (sender->address)
		sbvs_address_put(sender->address);
	if (sender->scratch.page)
		put_page(sender->scratch.page);
	if (sender->link)
		sbvs_link_put(sender->link);
	else
		sbvs_udp_close(&sender->udp);
}
