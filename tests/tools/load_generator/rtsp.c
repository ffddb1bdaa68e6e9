// SPDX-License-Identifier: GPL-2.0
/* A viewer that asks vsd, and takes its media over UDP. It sends no keep-alive. */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "../address.h"
#include "load.h"

#define OK			200
#define NOT_ENOUGH_BANDWIDTH	453
#define REPLY_TIME_S		60

struct reply {
	int status;
	int seq;	/* of RTP-Info, or -1 */
};

static struct reply read_reply(struct viewer *viewer)
{
	struct reply reply = { .seq = -1 };
	char line[1024] = "";
	int body = 0;

	while (strcmp(line, "\r\n")) {
		if (!fgets(line, sizeof(line), viewer->connection))
			errx(1, "vsd did not reply");
		if (sscanf(line, "RTSP/1.0 %d", &reply.status) == 1 ||
		    sscanf(line, "Session: %63[^;\r]", viewer->session) == 1 ||
		    sscanf(line, "Content-Length: %d", &body) == 1)
			continue;
		if (strstr(line, "RTP-Info:") == line && strstr(line, ";seq="))
			reply.seq = atoi(strstr(line, ";seq=") + strlen(";seq="));
	}
	while (body--)
		fgetc(viewer->connection);
	return reply;
}

/* Only a SETUP may be refused. */
static struct reply ask(struct viewer *viewer, const char *method, const char *headers)
{
	bool in_session = *viewer->session;
	static unsigned int sequence;
	struct reply reply;

	dprintf(fileno(viewer->connection),
		"%s rtsp://" LOOPBACK "/%s RTSP/1.0\r\nCSeq: %u\r\n%s%s%s%s\r\n", method,
		viewer->title->name, ++sequence, headers, in_session ? "Session: " : "",
		viewer->session, in_session ? "\r\n" : "");
	reply = read_reply(viewer);
	if (reply.status != OK && (in_session || reply.status != NOT_ENOUGH_BANDWIDTH))
		errx(1, "vsd answered %s with %d", method, reply.status);
	return reply;
}

static __u16 press(struct load *load, struct viewer *viewer, const struct button *button)
{
	char headers[128] = "", *end = headers;
	struct reply reply;

	if (button->state == PAUSED)
		return ask(viewer, "PAUSE", "").seq;
	if (button->scale)
		end += sprintf(end, "Scale: %d\r\n", button->scale);
	if (button->position_us != NO_POSITION)
		sprintf(end, "Range: npt=%.3f-\r\n", button->position_us / 1e6);
	reply = ask(viewer, "PLAY", headers);
	if (reply.seq < 0)
		errx(1, "vsd answered PLAY without a sequence number");
	return reply.seq;
}

static void connect_to_vsd(const struct load *load, struct viewer *viewer)
{
	struct sockaddr_in server = ipv4_address(LOOPBACK, load->rtsp_port), own = viewer->address;
	const struct timeval patience = { .tv_sec = REPLY_TIME_S };
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	own.sin_port = 0;
	if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) ||
	    bind(fd, &own, sizeof(own)) || connect(fd, &server, sizeof(server)))
		err(1, "cannot connect to vsd");
	viewer->connection = fdopen(fd, "r");
	if (!viewer->connection)
		err(1, "cannot read from vsd");
	*viewer->session = '\0';
}

static bool start(struct load *load, struct viewer *viewer, __s64 position_us)
{
	char transport[128];

	connect_to_vsd(load, viewer);
	sprintf(transport, "Transport: RTP/AVP;unicast;client_port=%d-%d\r\n", load->port,
		load->rtcp_port);
	if (ask(viewer, "SETUP", transport).status != OK) {
		fclose(viewer->connection);
		return false;
	}
	press(load, viewer, &(struct button) { WATCHING, position_us, 0 });
	load->rtsp_starts++;
	return true;
}

static void stop(struct load *load, struct viewer *viewer)
{
	ask(viewer, "TEARDOWN", "");
	fclose(viewer->connection);
}

const struct protocol rtsp_protocol = { start, press, stop };
