// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: rtsp_crowd PORT TITLE SECONDS SEEKERS NEWCOMERS
 *
 * SEEKERS viewers of the vsd at 127.0.0.1:PORT jump about in the first SECONDS
 * of TITLE, each as soon as it has its last answer. Meanwhile NEWCOMERS viewers
 * come one after another, and start as a player does. Prints FIELD=VALUE:
 *
 *	mean_us, worst_us	from a newcomer's connecting to its first packet
 *	seeks, fewest_seeks	of all seekers, and of the one that got the fewest
 */
#include <arpa/inet.h>
#include <err.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MAX_SEEKERS	1000
/* A viewer's first few jumps are answered at once. */
#define WARM_UP_SEEKS	4
#define NEWCOMER_GAP_US	137000

struct viewer {
	FILE *connection;
	int media;
	char session[128];
	atomic_int seeks;
};

static struct sockaddr_in server = { .sin_family = AF_INET };
static const char *title;
static int seconds;

static long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void ask(struct viewer *viewer, const char *method, const char *header)
{
	char line[1024], id[64];
	int length = 0;

	dprintf(fileno(viewer->connection), "%s rtsp://127.0.0.1/%s RTSP/1.0\r\nCSeq: 1\r\n%s%s\r\n",
		method, title, viewer->session, header);
	if (!fgets(line, sizeof(line), viewer->connection))
		errx(1, "%s got no reply", method);
	if (!strstr(line, "RTSP/1.0 200 "))
		errx(1, "%s got %s", method, line);
	while (fgets(line, sizeof(line), viewer->connection) && line[0] != '\r') {
		if (sscanf(line, "Session: %63[^;\r]", id) == 1)
			sprintf(viewer->session, "Session: %s\r\n", id);
		else if (sscanf(line, "Content-Length: %63s", id) == 1)
			length = atoi(id);
	}
	while (length--)
		fgetc(viewer->connection);
}

static void start(struct viewer *viewer)
{
	struct sockaddr_in own = { .sin_family = AF_INET, .sin_addr = server.sin_addr };
	const struct timeval patience = { .tv_sec = 60 };
	int fd = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(own);
	char transport[128];

	viewer->media = socket(AF_INET, SOCK_DGRAM, 0);
	if (connect(fd, (void *)&server, sizeof(server)) ||
	    setsockopt(viewer->media, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) ||
	    bind(viewer->media, (void *)&own, size) ||
	    getsockname(viewer->media, (void *)&own, &size))
		err(1, "cannot make a viewer's sockets");
	viewer->connection = fdopen(fd, "r");
	/* Without RTP there is no RTCP, which might go to another viewer's port. */
	sprintf(transport, "Transport: RAW/RAW/UDP;unicast;client_port=%d\r\n",
		ntohs(own.sin_port));
	ask(viewer, "OPTIONS", "");
	ask(viewer, "DESCRIBE", "");
	ask(viewer, "SETUP", transport);
	ask(viewer, "PLAY", "Range: npt=0-\r\n");
}

static void *seek_for_ever(void *argument)
{
	struct viewer *viewer = argument;
	unsigned int seed = viewer->media;
	char range[64];

	for (;; viewer->seeks++) {
		sprintf(range, "Range: npt=%d-\r\n", rand_r(&seed) % seconds);
		ask(viewer, "PLAY", range);
	}
	return NULL;
}

static long time_newcomer(void)
{
	struct viewer viewer = {};
	long began = now_us(), took;
	char packet[2048];

	start(&viewer);
	if (recv(viewer.media, packet, sizeof(packet), 0) < 0)
		err(1, "a newcomer got no media");
	took = now_us() - began;
	ask(&viewer, "TEARDOWN", "");
	fclose(viewer.connection);
	close(viewer.media);
	return took;
}

int main(int argc, char **argv)
{
	static struct viewer seekers[MAX_SEEKERS];
	int nr_seekers, nr_newcomers, seeks = 0, fewest = INT_MAX;
	long total = 0, worst = 0;
	pthread_t thread;

	if (argc != 6)
		errx(2, "usage: rtsp_crowd PORT TITLE SECONDS SEEKERS NEWCOMERS");
	server.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	server.sin_port = htons(atoi(argv[1]));
	title = argv[2];
	seconds = atoi(argv[3]);
	nr_seekers = atoi(argv[4]);
	nr_newcomers = atoi(argv[5]);
	if (seconds < 1 || nr_seekers < 1 || nr_seekers > MAX_SEEKERS || nr_newcomers < 1)
		errx(2, "each count must be at least 1, and SEEKERS at most %d", MAX_SEEKERS);

	for (int i = 0; i < nr_seekers; i++)
		start(&seekers[i]);
	for (int i = 0; i < nr_seekers; i++)
		if (pthread_create(&thread, NULL, seek_for_ever, &seekers[i]))
			errx(1, "cannot start a seeker");
	for (int i = 0; i < nr_seekers; i++)
		while (seekers[i].seeks < WARM_UP_SEEKS)
			usleep(NEWCOMER_GAP_US);

	for (int i = 0; i < nr_newcomers; i++) {
		long took = time_newcomer();

		total += took;
		worst = took > worst ? took : worst;
		usleep(NEWCOMER_GAP_US);
	}
	for (int i = 0; i < nr_seekers; i++) {
		seeks += seekers[i].seeks;
		fewest = seekers[i].seeks < fewest ? seekers[i].seeks : fewest;
	}
	printf("mean_us=%ld worst_us=%ld seeks=%d fewest_seeks=%d\n", total / nr_newcomers, worst,
	       seeks, fewest);
	return 0;
}
