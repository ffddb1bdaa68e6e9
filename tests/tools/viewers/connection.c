// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "uapi/sbvs_ioctl.h"
#include "../address.h"
#include "../socket_option.h"
#include "connection.h"

#define FRAME_HEADER	4
#define REPLY		"RTSP/1.0 200 OK\r\n\r\n"
#define REPLY_LENGTH	(sizeof(REPLY) - 1)

/* UDP must lose nothing, and TCP must push back as soon as its viewer looks away. */
#define UDP_BUFFER	(16 << 20)
#define TCP_BUFFER	4096

static int make_link(struct connection *conn, int device)
{
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_link_args args = { .why = (unsigned long)why, .fd = conn->server_fd };
	int link;

	set_option(conn->server_fd, SOL_SOCKET, SO_SNDBUF, TCP_BUFFER);
	link = ioctl(device, SBVS_IOC_LINK, &args);
	if (link < 0)
		err(1, "%s: cannot make a link: %s", conn->owner, why);
	close(conn->server_fd);
	return link;
}

void connection_open(struct connection *conn, const char *owner, int device, bool tcp)
{
	struct sockaddr_in address = ipv4_address(LOOPBACK, 0);
	int type = tcp ? SOCK_STREAM : SOCK_DGRAM, bound = socket(AF_INET, type, 0);
	socklen_t length = sizeof(address);

	*conn = (struct connection) {
		.owner = owner,
		.server_fd = socket(AF_INET, type, 0),
		.viewer_fd = bound,
		.tcp = tcp,
	};
	set_option(bound, SOL_SOCKET, SO_RCVBUFFORCE, tcp ? TCP_BUFFER : UDP_BUFFER);
	if (bind(bound, (struct sockaddr *)&address, length) ||
	    getsockname(bound, (struct sockaddr *)&address, &length) ||
	    (tcp && listen(bound, 1)) ||
	    connect(conn->server_fd, (struct sockaddr *)&address, length))
		err(1, "%s: cannot connect", owner);
	if (!tcp)
		return;

	conn->viewer_fd = accept(bound, NULL, NULL);
	if (conn->viewer_fd < 0)
		err(1, "%s: cannot accept", owner);
	close(bound);
	conn->server_fd = make_link(conn, device);
}

void connection_close(struct connection *conn)
{
	close(conn->viewer_fd);
	close(conn->server_fd);
}

/* Writes between the frames, as an RTSP server does after each request. */
void connection_reply(struct connection *conn)
{
	ssize_t written = write(conn->server_fd, REPLY, REPLY_LENGTH);

	if (written == REPLY_LENGTH)
		conn->replies_owed++;
	else if (written >= 0 || errno != EAGAIN)
		err(1, "%s: a write to the link returned %zd", conn->owner, written);
}

static void check_packet(struct connection *conn, const __u8 *rtp, size_t length)
{
	__u16 seq = big_endian(rtp + 2, 2);

	if (length <= RTP_SIZE || (length - RTP_SIZE) % TS_SIZE || rtp[0] != RTP_PLAIN ||
	    (rtp[1] & 0x7f) != RTP_MP2T)
		errx(1, "%s: %zu bytes are not TS over RTP", conn->owner, length);
	for (size_t at = RTP_SIZE; at < length; at += TS_SIZE)
		if (rtp[at] != TS_SYNC)
			errx(1, "%s: packet %u is out of sync", conn->owner, seq);
	if (conn->packets++ && seq != conn->next_seq)
		errx(1, "%s: packet %u came instead of %u", conn->owner, seq, conn->next_seq);
	conn->next_seq = seq + 1;

	if (conn->paused && seq == conn->pause_seq)
		errx(1, "%s: packet %u came during a pause", conn->owner, seq);
	if (conn->jumping && seq == conn->jump_seq) {
		/* A viewer's very first packet may be the title's own first, with no lead-in. */
		if (conn->packets > 1 && !ts_is_discontinuity(rtp + RTP_SIZE))
			errx(1, "%s: packet %u is from before the seek", conn->owner, seq);
		conn->jumping = false;
	}
}

/* Returns the length of the frame or reply at @data, or 0 if it is not all there yet. */
static size_t take_item(struct connection *conn, const __u8 *data, size_t available)
{
	size_t length;

	if (available < REPLY_LENGTH)
		return 0;
	if (!memcmp(data, REPLY, REPLY_LENGTH) && conn->replies_owed-- > 0)
		return REPLY_LENGTH;
	if (data[0] != '$' || data[1] != RTP_CHANNEL)
		errx(1, "%s: the link's framing broke after %llu packets", conn->owner,
		     conn->packets);
	length = big_endian(data + 2, 2);
	if (available < FRAME_HEADER + length)
		return 0;
	check_packet(conn, data + FRAME_HEADER, length);
	return FRAME_HEADER + length;
}

static void take_items(struct connection *conn)
{
	size_t used = 0, length;

	while ((length = take_item(conn, conn->buffer + used, conn->buffered - used)))
		used += length;
	conn->buffered -= used;
	memmove(conn->buffer, conn->buffer + used, conn->buffered);
}

/* Checks all that has come. */
void connection_read(struct connection *conn)
{
	for (;;) {
		ssize_t length = recv(conn->viewer_fd, conn->buffer + conn->buffered,
				      sizeof(conn->buffer) - conn->buffered, MSG_DONTWAIT);

		if (length < 0 && errno == EAGAIN)
			return;
		if (length <= 0)
			err(1, "%s: a read returned %zd", conn->owner, length);
		if (conn->tcp) {
			conn->buffered += length;
			take_items(conn);
		} else {
			check_packet(conn, conn->buffer, length);
		}
	}
}
