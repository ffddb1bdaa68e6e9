// SPDX-License-Identifier: GPL-2.0
/*
 * Harsh viewers start and seek anywhere, pause for minutes, and rush together.
 * A quarter use RTSP, and a quarter loop. Viewers at one place share their
 * reads, which makes the server's work easy, so few may watch a short title.
 */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "load.h"

#define MAX_SCENES		1024
#define SHORT_TITLE_US		60000000
#define SHORT_TITLE_VIEWERS	2
/* Nobody seeks into the last seconds, but those who loop often seek near them. */
#define END_US			2000000
#define NEAR_END_US		20000000
/* A refusal costs the server more than a start, and little has changed a moment later. */
#define RETRY_NS		(SECOND_NS / 2)

/* Of 32 actions. The rest are seeks. With more long pauses, the disks would have little to do. */
enum { LEAVES = 5, SCANS = LEAVES + 3, SHORT_PAUSES = SCANS + 5, LONG_PAUSES, ACTIONS = 32 };

enum rush { TO_BUSY_SCENES, TO_OTHER_TITLES, TO_ONE_SCENE, NR_RUSHES };

struct scene {
	int from_s, to_s;
};

static struct busy {
	struct scene scenes[MAX_SCENES];
	int count, seconds;
	struct scene longest;
} busy[MAX_TITLES];

static int seek_to_s;

static int length_s(const struct scene *scene)
{
	return scene->to_s - scene->from_s;
}

static void add_scene(const struct load *load, const char *name, struct scene scene)
{
	for (int i = 0; i < load->nr_titles; i++) {
		if (strcmp(load->titles[i].name, name) || busy[i].count == MAX_SCENES)
			continue;
		busy[i].scenes[busy[i].count++] = scene;
		busy[i].seconds += length_s(&scene);
		if (length_s(&scene) > length_s(&busy[i].longest))
			busy[i].longest = scene;
		return;
	}
	errx(1, "there is no title '%s', or it has too many busy scenes", name);
}

void harsh_prepare(struct load *load, const char *scenes_file, int target_s)
{
	FILE *file = fopen(scenes_file, "r");
	struct scene scene;
	char name[64];

	if (!file)
		err(1, "%s", scenes_file);
	while (fscanf(file, "%63s %d %d", name, &scene.from_s, &scene.to_s) == 3)
		add_scene(load, name, scene);
	if (!feof(file))
		errx(1, "%s has a line that is not TITLE FROM TO", scenes_file);
	fclose(file);
	load->audience = &harsh_audience;
	seek_to_s = target_s;
}

static bool is_short(const struct title *title)
{
	return title->duration_us < SHORT_TITLE_US;
}

static __s64 anywhere_us(const struct viewer *viewer)
{
	return drand48() * (viewer->title->duration_us - END_US);
}

static __s64 seek_target_us(const struct viewer *viewer)
{
	if (is_short(viewer->title))
		return anywhere_us(viewer);
	if (seek_to_s != NO_POSITION)
		return seek_to_s * 1000000LL;
	if (viewer->loops && lrand48() % 8 == 0)
		return viewer->title->duration_us - END_US - drand48() * NEAR_END_US;
	return anywhere_us(viewer);
}

static bool ask_for_a_title(struct load *load, struct viewer *viewer)
{
	int title = lrand48() % load->nr_titles, kind = lrand48() % 4;

	if (is_short(&load->titles[title]) && load->nr_watching[title] == SHORT_TITLE_VIEWERS)
		return true;
	viewer->title = &load->titles[title];
	viewer->loops = kind == 0 || is_short(viewer->title);
	viewer->protocol = kind == 1 && load->rtsp_port && !viewer->loops ? &rtsp_protocol :
									    &uapi_protocol;
	return viewer_start(load, viewer, anywhere_us(viewer));
}

static void arrive(struct load *load)
{
	struct viewer *viewer = load->viewers;
	static __s64 retry_ns;

	if (clock_ns() < retry_ns)
		return;
	while (viewer < load->viewers + load->nr_viewers && viewer->state != ABSENT)
		viewer++;
	if (viewer == load->viewers + load->nr_viewers)
		viewer = load_add_viewer(load);
	if (!ask_for_a_title(load, viewer))
		retry_ns = clock_ns() + RETRY_NS;
}

static void act(struct load *load, struct viewer *viewer)
{
	int action = viewer->state == WATCHING ? lrand48() % ACTIONS : ACTIONS;

	if (viewer->state == PAUSED)
		viewer_resume(load, viewer);
	else if (action < LEAVES)
		viewer_leave(load, viewer);
	else if (action >= SCANS && action < SHORT_PAUSES)
		viewer_pause(load, viewer, drand48() * 5 * SECOND_NS);
	else if (action >= SHORT_PAUSES && action < LONG_PAUSES)
		viewer_pause(load, viewer, (60 + drand48() * 120) * SECOND_NS);
	else if (action >= SCANS || !viewer_scan(load, viewer))
		viewer_seek(load, viewer, seek_target_us(viewer));
}

/* To the first half of a scene, so that most of it is still to come. */
static void rush_to(struct load *load, struct viewer *viewer, const struct scene *scene)
{
	viewer_seek(load, viewer, (scene->from_s + drand48() * length_s(scene) / 2) * 1000000);
}

static const struct scene *any_scene(const struct busy *of)
{
	const struct scene *scene = of->scenes;

	for (int second = lrand48() % of->seconds; second >= length_s(scene); scene++)
		second -= length_s(scene);
	return scene;
}

/* The kinds take turns. All join in, paused ones too, unless they are waiting already. */
void harsh_rush(struct load *load)
{
	enum rush rush = load->rushes++ % NR_RUSHES;

	for (int i = 0; i < load->nr_viewers; i++) {
		struct viewer *viewer = &load->viewers[i];
		const struct busy *of;

		if (viewer->state == ABSENT || viewer->checker.asked_ns)
			continue;
		of = &busy[viewer->title - load->titles];
		if (rush == TO_OTHER_TITLES) {
			viewer_leave(load, viewer);
			ask_for_a_title(load, viewer);
		} else if (of->count) {
			rush_to(load, viewer, rush == TO_ONE_SCENE ? &of->longest : any_scene(of));
		}
	}
}

const struct audience harsh_audience = { arrive, act };
