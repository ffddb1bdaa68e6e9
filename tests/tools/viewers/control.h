/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VIEWERS_CONTROL_H
#define VIEWERS_CONTROL_H

#include <netlink/attr.h>
#include <netlink/msg.h>

#include "uapi/sbvs_format.h"
#include "uapi/sbvs_ioctl.h"
#include "uapi/sbvs_netlink.h"

struct control {
	struct nl_sock *socket;
	int family;
};

struct title {
	__u8 array[SBVS_UUID_SIZE];
	char name[SBVS_TITLE_NAME_SIZE];
	__u64 duration_us;
	int renditions[SBVS_MAX_TRACKS];
	int nr_renditions;
};

/* What the module says of a stream. */
struct status {
	__u64 position_us;
	__s32 scale;
	__u32 speed, state;
	__u16 seq;
};

void control_open(struct control *control);
void control_close(struct control *control);
int control_list_titles(struct control *control, const char *array, struct title *titles, int room);
struct nl_msg *control_message(struct control *control, enum sbvs_cmd command, int flags);
struct nl_msg *control_request(struct control *control, enum sbvs_cmd command, __u32 stream);
int control_send(struct control *control, struct nl_msg *request, struct status *status);
void control_ask(struct control *control, struct nl_msg *request, const int *types, __u64 *values,
		 int count);

#endif /* VIEWERS_CONTROL_H */
