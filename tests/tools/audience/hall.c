// SPDX-License-Identifier: GPL-2.0
/* The seats, and the sockets that they share. One socket receives all, as that costs least. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <string.h>
#include <time.h>

#include "../address.h"
#include "../socket_option.h"
#include "hall.h"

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

static void add_seats(struct hall *hall, const struct title *title, __s64 spacing_ns,
		      const struct sockaddr_in *to)
{
	for (__s64 at = spacing_ns; at <= (__s64)title->duration_us * 1000; at += spacing_ns) {
		struct seat *seat = &hall->seats[hall->nr_seats];
		struct sockaddr_in from;

		if (hall->nr_seats++ == MAX_SEATS)
			errx(1, "the titles have room for more than %d viewers", MAX_SEATS);
		*seat = (struct seat) { .title = title, .offset_ns = at };
		seat->socket = open_socket(&from);
		if (connect(seat->socket, to, sizeof(*to)))
			err(1, "cannot connect a socket");
		hall->by_port[from.sin_port] = seat;
	}
}

void hall_open(struct hall *hall, const char *array, __s64 spacing_ns)
{
	struct sockaddr_in address;

	control_open(&hall->control);
	hall->nr_titles = control_list_titles(&hall->control, array, hall->titles, MAX_TITLES);
	if (!hall->nr_titles)
		errx(1, "array '%s' has no titles", array);
	hall->device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (hall->device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);

	hall->socket = open_socket(&address);
	set_option(hall->socket, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER);
	set_option(hall->socket, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	for (int i = 0; i < hall->nr_titles; i++)
		add_seats(hall, &hall->titles[i], spacing_ns, &address);
	hall->opened_ns = clock_ns();
}

static void take(struct hall *hall, const struct mmsghdr *received)
{
	const struct msghdr *message = &received->msg_hdr;
	const struct sockaddr_in *from = message->msg_name;
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct seat *seat = hall->by_port[from->sin_port];
	const struct timespec *time;

	if (!control || !seat || seat->posture == EMPTY)
		errx(1, "a datagram came from port %d, which has no stream", ntohs(from->sin_port));
	time = (const void *)CMSG_DATA(control);
	judge_receive(&seat->judge, message->msg_iov->iov_base, received->msg_len,
		      time->tv_sec * SECOND_NS + time->tv_nsec);
}

void hall_listen(struct hall *hall)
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
		count = recvmmsg(hall->socket, messages, BATCH, 0, NULL);
		if (count < 0 && errno != EAGAIN)
			err(1, "cannot receive");
		for (int i = 0; i < count; i++)
			take(hall, &messages[i]);
	} while (count == BATCH);
}
