// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: crowd ARRAY TITLE COUNT
 *
 * Starts COUNT paused streams from the title's beginning, and prints how much
 * processor time the last hundred calls took. The streams end when it does.
 */
#include <err.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "viewers/control.h"

#define MAX_TITLES	16
#define TIMED		100
#define DISCARD_PORT	9

static long long processor_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static const struct title *find_title(const char *array, const char *name)
{
	static struct title titles[MAX_TITLES];
	struct control control;
	int count;

	control_open(&control);
	count = control_list_titles(&control, array, titles, MAX_TITLES);
	control_close(&control);
	while (count--) {
		if (!strcmp(titles[count].name, name))
			return &titles[count];
	}
	errx(1, "array '%s' has no title '%s'", array, name);
}

/* Returns the processor time that it took. */
static long long start_stream(int device, const struct title *title)
{
	const struct sockaddr_in to = {
		.sin_family = AF_INET,
		.sin_port = htons(DISCARD_PORT),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.flags = SBVS_STREAM_TIED | SBVS_STREAM_PAUSED,
		.fd = socket(AF_INET, SOCK_DGRAM, 0),
	};
	long long took_us;

	if (connect(args.fd, &to, sizeof(to)))
		err(1, "cannot connect a socket");
	memcpy(args.array, title->array, sizeof(args.array));
	memcpy(args.title, title->name, sizeof(args.title));

	took_us = -processor_us();
	if (ioctl(device, SBVS_IOC_STREAM_START, &args) < 0)
		err(1, "cannot start a stream: %s", why);
	took_us += processor_us();
	close(args.fd);
	return took_us;
}

int main(int argc, char **argv)
{
	int count = argc == 4 ? atoi(argv[3]) : 0;
	long long total_us = 0, worst_us = 0;
	const struct title *title;
	int device;

	if (count < TIMED)
		errx(2, "usage: crowd ARRAY TITLE COUNT, with a COUNT of at least %d", TIMED);
	title = find_title(argv[1], argv[2]);
	device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);

	while (count--) {
		long long took_us = start_stream(device, title);

		if (count >= TIMED)
			continue;
		total_us += took_us;
		if (took_us > worst_us)
			worst_us = took_us;
	}
	printf("%lld us on average, and at most %lld\n", total_us / TIMED, worst_us);
	return 0;
}
