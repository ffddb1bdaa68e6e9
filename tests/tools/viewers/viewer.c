// SPDX-License-Identifier: GPL-2.0
/* One viewer, who presses buttons at random. The seed alone decides which. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "viewer.h"

#define GOP_US		1000000	/* of the clips that make-clips makes */
#define LONGEST_LOOK_US	600000
#define LOOK_AWAY_US	2000000
#define PATIENCE_POLLS	1200
#define POLL_US		100000

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

static __u64 random_below(struct viewer *viewer, __u64 bound)
{
	return (__u64)rand_r(&viewer->seed) * bound / (RAND_MAX + 1ULL);
}

static void start_stream(struct viewer *viewer)
{
	const struct title *title = &viewer->titles[random_below(viewer, viewer->nr_titles)];
	char why[SBVS_WHY_SIZE] = "";
	struct sbvs_stream_args args = {
		.why = (unsigned long)why,
		.from_us = random_below(viewer, title->duration_us),
		.flags = SBVS_STREAM_RTP | SBVS_STREAM_TIED,
		.channel = viewer->tcp ? RTP_CHANNEL : 0,
	};
	int stream;

	viewer->device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (viewer->device < 0)
		err(1, "/dev/" SBVS_DEVICE_NAME);
	connection_open(&viewer->conn, viewer->name, viewer->device, viewer->tcp);

	/* Either way, it never ends by itself. */
	args.flags |= random_below(viewer, 2) ? SBVS_STREAM_LOOP : SBVS_STREAM_LINGER;
	args.fd = viewer->conn.server_fd;
	memcpy(args.array, title->array, sizeof(args.array));
	memcpy(args.title, title->name, sizeof(args.title));
	stream = ioctl(viewer->device, SBVS_IOC_STREAM_START, &args);
	if (stream < 0)
		err(1, "%s: cannot start '%s': %s", viewer->name, title->name, why);
	viewer->stream = stream;
	viewer->title = title;
	viewer->status = (struct status) { .speed = SBVS_NORMAL_RATE };
}

/* A viewer may say stop, lose its server, or vanish. */
static void end_stream(struct viewer *viewer)
{
	int manner = random_below(viewer, 3), error;

	viewer->packets += viewer->conn.packets;
	if (manner == 0) {
		error = control_send(&viewer->control,
				     control_request(&viewer->control, SBVS_CMD_STREAM_STOP,
						     viewer->stream),
				     &viewer->status);
		if (error)
			errx(1, "%s: cannot stop: %s", viewer->name, strerror(-error));
	}
	if (manner == 1) {
		close(viewer->device);
		connection_close(&viewer->conn);
	} else {
		connection_close(&viewer->conn);
		usleep(POLL_US);
		close(viewer->device);
	}
}

static struct nl_msg *new_change(struct viewer *viewer)
{
	return control_request(&viewer->control, SBVS_CMD_STREAM_SET, viewer->stream);
}

/* Only a change that @needs_more than the stream has reserved may be refused. */
static void apply(struct viewer *viewer, const char *what, struct nl_msg *change, bool needs_more)
{
	int error = control_send(&viewer->control, change, &viewer->status);

	if (error == -ENOSPC && needs_more)
		viewer->refusals++;
	else if (error)
		errx(1, "%s: cannot %s: %s", viewer->name, what, strerror(-error));
	if (viewer->tcp)
		connection_reply(&viewer->conn);
}

static void expect_jump(struct viewer *viewer)
{
	viewer->conn.jumping = true;
	viewer->conn.jump_seq = viewer->status.seq;
}

static void set_paused(struct viewer *viewer, bool paused)
{
	struct nl_msg *change = new_change(viewer);

	nla_put_u8(change, SBVS_A_PAUSED, paused);
	apply(viewer, "pause or resume", change, false);
	if (paused && !viewer->conn.paused)
		viewer->conn.pause_seq = viewer->status.seq;
	viewer->conn.paused = paused;
}

static void press_pause(struct viewer *viewer)
{
	set_paused(viewer, true);
}

static void press_play(struct viewer *viewer)
{
	set_paused(viewer, false);
}

static void press_seek(struct viewer *viewer)
{
	__u64 target = random_below(viewer, viewer->title->duration_us), landed;
	struct nl_msg *change = new_change(viewer);

	nla_put_u64(change, SBVS_A_POSITION_US, target);
	apply(viewer, "seek", change, false);
	expect_jump(viewer);

	/* The first key frame may be shown a moment after the title's start. */
	landed = viewer->status.position_us;
	if (viewer->status.scale == SBVS_NORMAL_RATE && target > GOP_US &&
	    (landed > target || target - landed > GOP_US + GOP_US / 10))
		errx(1, "%s: a seek to %llu us landed at %llu", viewer->name, target, landed);
}

static void press_skip(struct viewer *viewer)
{
	struct nl_msg *change = new_change(viewer);

	nla_put_s64(change, SBVS_A_SKIP_US, random_below(viewer, 20 * GOP_US) - 10 * GOP_US);
	apply(viewer, "skip", change, false);
}

static void press_scan(struct viewer *viewer)
{
	static const int scales[] = { -16, -4, 1, 1, 4, 16 };
	int scale = scales[random_below(viewer, ARRAY_SIZE(scales))];
	struct nl_msg *change = new_change(viewer);

	nla_put_s32(change, SBVS_A_SCALE, scale * SBVS_NORMAL_RATE);
	apply(viewer, "scan", change, false);
}

static void change_speed(struct viewer *viewer)
{
	static const __u32 speeds[] = { 1, 250, 500, 1000, 1000, 2000, SBVS_MAX_SPEED };
	__u32 speed = speeds[random_below(viewer, ARRAY_SIZE(speeds))];
	struct nl_msg *change = new_change(viewer);

	nla_put_u32(change, SBVS_A_SPEED, speed);
	apply(viewer, "change speed", change, speed > SBVS_NORMAL_RATE);
}

static void change_rendition(struct viewer *viewer)
{
	const struct title *title = viewer->title;
	struct nl_msg *change = new_change(viewer);

	nla_put_u32(change, SBVS_A_RENDITION,
		    title->renditions[random_below(viewer, title->nr_renditions)]);
	apply(viewer, "change rendition", change, true);
}

static void ask_to_hold(struct viewer *viewer)
{
	struct nl_msg *change = new_change(viewer);

	nla_put_u32(change, SBVS_A_HOLD_CYCLES, 1 + random_below(viewer, 2));
	apply(viewer, "hold", change, false);
}

static void look_away(struct viewer *viewer)
{
	usleep(LOOK_AWAY_US);
}

static void change_title(struct viewer *viewer)
{
	end_stream(viewer);
	start_stream(viewer);
}

/* Whatever came before, the stream must still play. */
static void check_alive(struct viewer *viewer)
{
	struct nl_msg *change = new_change(viewer);

	nla_put_u64(change, SBVS_A_POSITION_US, 2 * GOP_US);
	nla_put_s32(change, SBVS_A_SCALE, SBVS_NORMAL_RATE);
	nla_put_u32(change, SBVS_A_SPEED, SBVS_NORMAL_RATE);
	apply(viewer, "play from near the start", change, false);
	expect_jump(viewer);
	press_play(viewer);

	for (int polls = 0; viewer->conn.jumping || viewer->conn.replies_owed; polls++) {
		if (polls == PATIENCE_POLLS)
			errx(1, "%s: stream %u no longer plays", viewer->name, viewer->stream);
		usleep(POLL_US);
		connection_read(&viewer->conn);
	}
}

void *viewer_run(void *context)
{
	static void (*const actions[])(struct viewer *) = {
		press_pause, press_play, press_play, press_seek, press_seek, press_seek,
		press_skip, press_skip, press_scan, press_scan, press_scan, change_speed,
		change_speed, change_rendition, ask_to_hold, look_away, change_title,
	};
	struct viewer *viewer = context;

	control_open(&viewer->control);
	start_stream(viewer);
	for (int i = 0; i < viewer->nr_actions; i++) {
		/* Some presses come at once, while the last one's read is still under way. */
		if (random_below(viewer, 3))
			usleep(random_below(viewer, LONGEST_LOOK_US));
		connection_read(&viewer->conn);
		actions[random_below(viewer, ARRAY_SIZE(actions))](viewer);
	}
	check_alive(viewer);
	end_stream(viewer);
	control_close(&viewer->control);
	return NULL;
}
