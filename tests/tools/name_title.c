// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: name_title ARRAY TITLE
 * Starts an array with one title, under names that vsctl would refuse, and prints its UUID.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <err.h>
#include <stdio.h>

/* Half of the rig is for playing. */
#pragma GCC diagnostic ignored "-Wunused-function"
#include "uapi_rig.h"

int main(int argc, char **argv)
{
	struct map map = make_map(0);
	struct sbvs_title_args title = { .maps = (uintptr_t)&map, .maps_size = sizeof(map) };
	struct nl_msg *start;
	struct rig rig = {};

	if (argc != 3)
		errx(2, "give an array's name and a title's");
	snprintf(title.name, sizeof(title.name), "%s", argv[2]);
	rig.device = open("/dev/" SBVS_DEVICE_NAME, O_RDWR);
	if (rig.device < 0 || open_loop(&rig.minor) < 0 ||
	    getrandom(rig.uuid, SBVS_UUID_SIZE, 0) < 0)
		err(1, "cannot set up");
	open_netlink(&rig);

	start = request(&rig, SBVS_CMD_ARRAY_START);
	nla_put_string(start, SBVS_A_ARRAY_NAME, argv[1]);
	nla_put_u32(start, SBVS_A_CYCLE_US, CYCLE_US);
	if (send_request(&rig, with_disk(start, rig.minor)) || lock(&rig) || write_title(&rig, 0) ||
	    call(&rig, SBVS_IOC_TITLE_ADD, &title))
		errx(1, "%s", rig.why);

	for (int i = 0; i < SBVS_UUID_SIZE; i++)
		printf("%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", rig.uuid[i]);
	putchar('\n');
	return 0;
}
