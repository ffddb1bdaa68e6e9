// SPDX-License-Identifier: GPL-2.0
/* The viewers, and the sockets that they share. One socket receives all, as that costs least. */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>

#include "../socket_option.h"
#include "load.h"

#define BATCH		64
#define SOCKET_BUFFER	(256 << 20)
/* 127.1.0.1. Each viewer has an address, as the server treats those at one address as one. */
#define FIRST_ADDRESS	0x7f010001

/* The clock of the arrival times. */
__s64 clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND_NS + now.tv_nsec;
}

/* For every address of the loopback device. */
static int open_socket(in_port_t *port)
{
	struct sockaddr_in address = { .sin_family = AF_INET };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	socklen_t size = sizeof(address);

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo")) ||
	    bind(fd, &address, size) || getsockname(fd, &address, &size))
		err(1, "cannot open a socket");
	*port = ntohs(address.sin_port);
	return fd;
}

void load_open(struct load *load, const char *array)
{
	control_open(&load->control);
	load->nr_titles = control_list_titles(&load->control, array, load->titles, MAX_TITLES);
	if (!load->nr_titles)
		errx(1, "array '%s' has no titles", array);
	load->device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (load->device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);

	load->socket = open_socket(&load->port);
	set_option(load->socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER);
	set_option(load->socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	set_option(load->socket, SOL_IP, IP_RECVORIGDSTADDR, 1);
	/* Nobody reads vsd's reports, but to vsd a closed port is a viewer that has gone. */
	open_socket(&load->rtcp_port);
	load->opened_ns = clock_ns();
}

struct viewer *load_add_viewer(struct load *load)
{
	struct viewer *viewer = &load->viewers[load->nr_viewers];

	if (load->nr_viewers == MAX_VIEWERS)
		errx(1, "there is room for more than %d viewers", MAX_VIEWERS);
	viewer->address = (struct sockaddr_in) {
		.sin_family = AF_INET,
		.sin_port = htons(load->port),
		.sin_addr.s_addr = htonl(FIRST_ADDRESS + load->nr_viewers++),
	};
	return viewer;
}

static void take(struct load *load, struct mmsghdr *received)
{
	struct msghdr *message = &received->msg_hdr;
	struct cmsghdr *first = CMSG_FIRSTHDR(message);
	struct cmsghdr *second = first ? CMSG_NXTHDR(message, first) : NULL;
	const struct sockaddr_in *to;
	const struct timespec *time;
	__u32 index;

	if (!second || first->cmsg_type != SCM_TIMESTAMPNS)
		errx(1, "a datagram came without its time and address");
	time = (const void *)CMSG_DATA(first);
	to = (const void *)CMSG_DATA(second);
	index = ntohl(to->sin_addr.s_addr) - FIRST_ADDRESS;
	if (index >= MAX_VIEWERS || load->viewers[index].state == ABSENT)
		errx(1, "a datagram came to %s, which has no stream", inet_ntoa(to->sin_addr));
	checker_receive(&load->viewers[index].checker, message->msg_iov->iov_base,
			received->msg_len, time->tv_sec * SECOND_NS + time->tv_nsec);
}

void load_listen(struct load *load)
{
	static struct {
		struct iovec vector;
		struct cmsghdr control[4];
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
		count = recvmmsg(load->socket, messages, BATCH, 0, NULL);
		if (count < 0 && errno != EAGAIN)
			err(1, "cannot receive");
		for (int i = 0; i < count; i++)
			take(load, &messages[i]);
	} while (count == BATCH);
}
