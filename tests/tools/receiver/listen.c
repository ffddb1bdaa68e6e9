// SPDX-License-Identifier: GPL-2.0
/* One socket a port, for both IPv4 and IPv6. */
#include <err.h>
#include <errno.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "../socket_option.h"
#include "listen.h"

#define BATCH		64
/* So large that the receiver is never the one to lose a datagram. */
#define SOCKET_BUFFER	(64 << 20)

static void join_group(int fd, const struct listen_options *options)
{
	struct group_req request = { .gr_interface = if_nametoindex(options->interface) };
	struct addrinfo hints = { .ai_flags = AI_NUMERICHOST }, *group;

	if (!request.gr_interface)
		err(1, "%s", options->interface);
	if (getaddrinfo(options->group, NULL, &hints, &group))
		errx(2, "'%s' is not an address", options->group);
	memcpy(&request.gr_group, group->ai_addr, group->ai_addrlen);
	if (setsockopt(fd, group->ai_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
		       MCAST_JOIN_GROUP, &request, sizeof(request)))
		err(1, "cannot join %s", options->group);
	freeaddrinfo(group);
}

int listen_open(int port, const struct listen_options *options)
{
	struct sockaddr_in6 any = { .sin6_family = AF_INET6, .sin6_port = htons(port) };
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK, 0);

	if (fd < 0)
		err(1, "socket");
	set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
	set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
	set_option(fd, IPPROTO_IPV6, IPV6_RECVTCLASS, 1);
	set_option(fd, IPPROTO_IP, IP_RECVTTL, 1);
	set_option(fd, IPPROTO_IP, IP_RECVTOS, 1);
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER);
	/* Only on request: it patches the kernel's code, which QEMU 7.2 mishandles on two CPUs. */
	if (options->timed)
		set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	if (bind(fd, (struct sockaddr *)&any, sizeof(any)))
		err(1, "cannot bind port %d", port);
	if (options->group)
		join_group(fd, options);
	return fd;
}

static bool is(const struct cmsghdr *control, int level, int type)
{
	return control->cmsg_level == level && control->cmsg_type == type;
}

static struct datagram describe(struct mmsghdr *received)
{
	struct msghdr *message = &received->msg_hdr;
	struct datagram datagram = {
		.data = message->msg_iov->iov_base,
		.length = received->msg_len,
	};
	struct cmsghdr *control;

	for (control = CMSG_FIRSTHDR(message); control; control = CMSG_NXTHDR(message, control)) {
		const void *value = CMSG_DATA(control);
		const struct timespec *time = value;

		if (is(control, SOL_SOCKET, SCM_TIMESTAMPNS))
			datagram.time_ns = time->tv_sec * 1000000000LL + time->tv_nsec;
		else if (is(control, SOL_IP, IP_TTL) || is(control, SOL_IPV6, IPV6_HOPLIMIT))
			datagram.ttl = *(const int *)value;
		else if (is(control, SOL_IP, IP_TOS))
			datagram.tos = *(const __u8 *)value;
		else if (is(control, SOL_IPV6, IPV6_TCLASS))
			datagram.tos = *(const int *)value;
	}
	return datagram;
}

void listen_drain(int fd, struct flow *flow)
{
	static struct {
		struct iovec vector;
		struct cmsghdr control[16];
		__u8 data[2048];
	} slots[BATCH];
	struct mmsghdr messages[BATCH];
	int count;

	do {
		for (int i = 0; i < BATCH; i++) {
			slots[i].vector = (struct iovec) { slots[i].data, sizeof(slots[i].data) };
			messages[i].msg_hdr = (struct msghdr) {
				.msg_iov = &slots[i].vector,
				.msg_iovlen = 1,
				.msg_control = slots[i].control,
				.msg_controllen = sizeof(slots[i].control),
			};
		}
		count = recvmmsg(fd, messages, BATCH, 0, NULL);
		if (count < 0 && errno != EAGAIN)
			err(1, "cannot receive on port %d", flow->port);
		for (int i = 0; i < count; i++) {
			struct datagram datagram = describe(&messages[i]);

			flow_receive(flow, &datagram);
		}
	} while (count == BATCH);
}
