// SPDX-License-Identifier: GPL-2.0
/* A viewer that asks the module itself. */
#include <err.h>
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "load.h"

static bool start(struct load *load, struct viewer *viewer, __s64 position_us)
{
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.from_us = position_us,
		.fd = socket(AF_INET, SOCK_DGRAM, 0),
		.flags = SBVS_STREAM_RTP | SBVS_STREAM_TIED |
			 (viewer->loops ? SBVS_STREAM_LOOP : SBVS_STREAM_LINGER),
	};
	int stream;

	if (connect(args.fd, &viewer->address, sizeof(viewer->address)))
		err(1, "cannot connect a socket");
	memcpy(args.array, viewer->title->array, sizeof(args.array));
	memcpy(args.title, viewer->title->name, sizeof(args.title));
	stream = ioctl(load->device, SBVS_IOC_STREAM_START, &args);
	if (stream < 0 && errno != ENOSPC)
		err(1, "cannot play '%s': %s", viewer->title->name, why);
	close(args.fd);
	viewer->stream = stream;
	return stream >= 0;
}

/* No button may be refused. */
static __u16 send_button(struct load *load, const struct viewer *viewer, struct nl_msg *request)
{
	struct status status = {};
	int error = control_send(&load->control, request, &status);

	if (error)
		errx(1, "stream %u refused a button: %s", viewer->stream, strerror(-error));
	return status.seq;
}

static __u16 press(struct load *load, struct viewer *viewer, const struct button *button)
{
	struct nl_msg *request =
		control_request(&load->control, SBVS_CMD_STREAM_SET, viewer->stream);

	if (button->state == PAUSED || viewer->state == PAUSED)
		nla_put_u8(request, SBVS_A_PAUSED, button->state == PAUSED);
	if (button->scale)
		nla_put_s32(request, SBVS_A_SCALE, button->scale * SBVS_NORMAL_RATE);
	if (button->position_us != NO_POSITION)
		nla_put_u64(request, SBVS_A_POSITION_US, button->position_us);
	return send_button(load, viewer, request);
}

static void stop(struct load *load, struct viewer *viewer)
{
	static const int types[] = { SBVS_A_LATE_PACKETS, SBVS_A_MISSED_BLOCKS, SBVS_A_STALLS,
				     SBVS_A_SHED_FRAMES };
	struct control *control = &load->control;
	__u64 values[4];

	control_ask(control, control_request(control, SBVS_CMD_STREAM_GET, viewer->stream), types,
		    values, 4);
	load->reported.late_packets += values[0];
	load->reported.missed_blocks += values[1];
	load->reported.stalls += values[2];
	load->reported.shed_frames += values[3];
	send_button(load, viewer, control_request(control, SBVS_CMD_STREAM_STOP, viewer->stream));
}

const struct protocol uapi_protocol = { start, press, stop };
