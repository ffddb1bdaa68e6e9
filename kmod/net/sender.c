// SPDX-License-Identifier: GPL-2.0
/* Opens and closes a stream's destination, which is a UDP socket or a TCP link. */

#include <linux/file.h>
#include <linux/random.h>
#include <net/sock.h>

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

static int open_bandwidth(struct sbvs_sender *sender)
{
	struct sbvs_udp *udp = &sender->udp;
	struct dst_entry *dst;
	struct sock *sk;
	int err;

	if (!sender->link) {
		sbvs_udp_prepare(udp);
		return sbvs_bandwidth_open(&sender->bandwidth, udp->dst, udp->socket->sk,
					   udp->family->header_size + sizeof(struct udphdr) +
					   sender->header_size);
	}
	sk = sbvs_link_socket(sender->link)->sk;
	dst = sbvs_link_route(sender->link);
	err = sbvs_bandwidth_open(&sender->bandwidth, dst, sk, TCP_HEADERS + sender->header_size);
	dst_release(dst);
	return err;
}

int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_reason *reason)
{
	int err = open_socket(sender, args, reason);

	if (err)
		return err;
	err = find_address(sender) ?: open_bandwidth(sender);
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
