// SPDX-License-Identifier: GPL-2.0
/* The module's netlink family, as far as a viewer needs it. */
#include <err.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "control.h"

struct title_list {
	const char *array;
	struct title *titles;
	int count, room;
};

struct query {
	const int *types;
	__u64 *values;
	int left;
};

void control_open(struct control *control)
{
	control->socket = nl_socket_alloc();
	if (!control->socket || genl_connect(control->socket))
		errx(1, "cannot open a netlink socket");
	control->family = genl_ctrl_resolve(control->socket, SBVS_GENL_NAME);
	if (control->family < 0)
		errx(1, "the module is not loaded");
}

void control_close(struct control *control)
{
	nl_socket_free(control->socket);
}

struct nl_msg *control_message(struct control *control, enum sbvs_cmd command, int flags)
{
	struct nl_msg *message = nlmsg_alloc();

	if (!message || !genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, control->family, 0, flags,
				     command, SBVS_GENL_VERSION))
		errx(1, "cannot make a netlink message");
	return message;
}

static int on_end(struct nl_msg *message, void *result)
{
	*(int *)result = 0;
	return NL_STOP;
}

static int on_error(struct sockaddr_nl *peer, struct nlmsgerr *error, void *result)
{
	*(int *)result = error->error;
	return NL_STOP;
}

/* Returns the kernel's own error number, which libnl would translate. */
static int exchange(struct control *control, struct nl_msg *request,
		    nl_recvmsg_msg_cb_t on_reply, void *context)
{
	struct nl_cb *callbacks = nl_cb_alloc(NL_CB_DEFAULT);
	int result = 1;

	if (!callbacks || nl_send_auto(control->socket, request) < 0)
		errx(1, "cannot send a netlink message");
	nl_cb_set(callbacks, NL_CB_VALID, NL_CB_CUSTOM, on_reply, context);
	nl_cb_set(callbacks, NL_CB_ACK, NL_CB_CUSTOM, on_end, &result);
	nl_cb_set(callbacks, NL_CB_FINISH, NL_CB_CUSTOM, on_end, &result);
	nl_cb_err(callbacks, NL_CB_CUSTOM, on_error, &result);
	while (result > 0)
		if (nl_recvmsgs(control->socket, callbacks) < 0 && result > 0)
			errx(1, "cannot read a netlink reply");
	nl_cb_put(callbacks);
	nlmsg_free(request);
	return result;
}

static struct nlattr *need(struct nl_msg *reply, enum sbvs_attr type)
{
	struct nlattr *attribute = nlmsg_find_attr(nlmsg_hdr(reply), GENL_HDRLEN, type);

	if (!attribute)
		errx(1, "a reply lacks attribute %d", type);
	return attribute;
}

static void read_track(struct title *title, struct nlattr *nest)
{
	struct nlattr *track[SBVS_TRACK_A_MAX + 1];

	if (nla_parse_nested(track, SBVS_TRACK_A_MAX, nest, NULL) ||
	    !track[SBVS_TRACK_A_SCALE] || !track[SBVS_TRACK_A_NUMBER])
		errx(1, "a track of '%s' is not described", title->name);
	if (nla_get_s32(track[SBVS_TRACK_A_SCALE]) == SBVS_NORMAL_RATE)
		title->renditions[title->nr_renditions++] = nla_get_u32(track[SBVS_TRACK_A_NUMBER]);
}

static int on_title(struct nl_msg *reply, void *context)
{
	struct title_list *list = context;
	struct title *title = &list->titles[list->count];
	struct nlattr *attribute;
	int left;

	if (nla_strcmp(need(reply, SBVS_A_ARRAY_NAME), list->array) || list->count == list->room)
		return NL_OK;
	list->count++;
	nla_memcpy(title->array, need(reply, SBVS_A_ARRAY), sizeof(title->array));
	nla_memcpy(title->name, need(reply, SBVS_A_TITLE), sizeof(title->name));
	title->duration_us = nla_get_u64(need(reply, SBVS_A_DURATION_US));
	nlmsg_for_each_attr(attribute, nlmsg_hdr(reply), GENL_HDRLEN, left)
		if (nla_type(attribute) == SBVS_A_TRACK)
			read_track(title, attribute);
	return NL_OK;
}

int control_list_titles(struct control *control, const char *array, struct title *titles, int room)
{
	struct title_list list = { .array = array, .titles = titles, .room = room };
	int error;

	error = exchange(control, control_message(control, SBVS_CMD_TITLE_GET, NLM_F_DUMP),
			 on_title, &list);
	if (error)
		errx(1, "cannot list the titles: %s", strerror(-error));
	return list.count;
}

struct nl_msg *control_request(struct control *control, enum sbvs_cmd command, __u32 stream)
{
	struct nl_msg *request = control_message(control, command, 0);

	nla_put_u32(request, SBVS_A_STREAM, stream);
	return request;
}

static int on_status(struct nl_msg *reply, void *status)
{
	*(struct status *)status = (struct status) {
		.position_us = nla_get_u64(need(reply, SBVS_A_POSITION_US)),
		.scale = nla_get_s32(need(reply, SBVS_A_SCALE)),
		.speed = nla_get_u32(need(reply, SBVS_A_SPEED)),
		.state = nla_get_u32(need(reply, SBVS_A_STATE)),
		.seq = nla_get_u16(need(reply, SBVS_A_RTP_SEQ)),
	};
	return NL_OK;
}

/* Frees @request. @status changes only if the reply describes the stream. */
int control_send(struct control *control, struct nl_msg *request, struct status *status)
{
	return exchange(control, request, on_status, status);
}

static int on_answer(struct nl_msg *reply, void *context)
{
	struct query *query = context;

	for (; query->left; query->left--)
		*query->values++ = nla_get_u64(need(reply, *query->types++));
	return NL_OK;
}

/* Frees @request, and copies the u64 attributes @types of its reply to @values. */
void control_ask(struct control *control, struct nl_msg *request, const int *types, __u64 *values,
		 int count)
{
	struct query query = { types, values, count };

	if (exchange(control, request, on_answer, &query) || query.left)
		errx(1, "the server did not answer a query");
}
