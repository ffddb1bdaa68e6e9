// SPDX-License-Identifier: GPL-2.0
/* The viewers, and the sockets that they share. One socket receives all, as that costs least. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <string.h>
#include <time.h>

#include "../address.h"
#include "../socket_option.h"
#include "load.h"

#define BATCH		64
#define SOCKET_BUFFER	(256 << 20)

/* The clock of the arrival times. */
__s64 clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND_NS + now.tv_nsec;
}

static int open_socket(struct sockaddr_in *address)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	socklen_t size = sizeof(*address);

	*address = ipv4_address(LOOPBACK, 0);
	if (fd < 0 || bind(fd, address, size) || getsockname(fd, address, &size))
		err(1, "cannot open a socket");
	return fd;
}

static void add_viewers(struct load *load, const struct title *title, __s64 spacing_ns,
			const struct sockaddr_in *to)
{
	for (__s64 at = spacing_ns; at <= (__s64)title->duration_us * 1000; at += spacing_ns) {
		struct viewer *viewer = &load->viewers[load->nr_viewers];
		struct sockaddr_in from;

		if (load->nr_viewers++ == MAX_VIEWERS)
			errx(1, "the titles have room for more than %d viewers", MAX_VIEWERS);
		*viewer = (struct viewer) { .title = title, .offset_ns = at };
		viewer->socket = open_socket(&from);
		if (connect(viewer->socket, to, sizeof(*to)))
			err(1, "cannot connect a socket");
		load->by_port[from.sin_port] = viewer;
	}
}

void load_open(struct load *load, const char *array, __s64 spacing_ns)
{
	struct sockaddr_in address;

	control_open(&load->control);
	load->nr_titles = control_list_titles(&load->control, array, load->titles, MAX_TITLES);
	if (!load->nr_titles)
		errx(1, "array '%s' has no titles", array);
	load->device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (load->device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);

	load->socket = open_socket(&address);
	set_option(load->socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER);
	set_option(load->socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	for (int i = 0; i < load->nr_titles; i++)
		add_viewers(load, &load->titles[i], spacing_ns, &address);
	load->opened_ns = clock_ns();
}

static void take(struct load *load, const struct mmsghdr *received)
{
	const struct msghdr *message = &received->msg_hdr;
	const struct sockaddr_in *from = message->msg_name;
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct viewer *viewer = load->by_port[from->sin_port];
	const struct timespec *time;

	if (!control || !viewer || viewer->state == ABSENT)
		errx(1, "a datagram came from port %d, which has no stream", ntohs(from->sin_port));
	time = (const void *)CMSG_DATA(control);
	checker_receive(&viewer->checker, message->msg_iov->iov_base, received->msg_len,
			time->tv_sec * SECOND_NS + time->tv_nsec);
}

void load_listen(struct load *load)
{
	static struct {
		struct iovec vector;
		struct sockaddr_in from;
		struct cmsghdr control[2];
		__u8 data[2048];
	} slots[BATCH];
	struct mmsghdr messages[BATCH];
	int count;

	do {
		for (int i = 0; i < BATCH; i++) {
			slots[i].vector = (struct iovec) { slots[i].data, sizeof(slots[i].data) };
			messages[i].msg_hdr = (struct msghdr) {
				.msg_name = &slots[i].from,
				.msg_namelen = sizeof(slots[i].from),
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
