/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RECEIVER_LISTEN_H
#define RECEIVER_LISTEN_H

#include "flow.h"

struct listen_options {
	const char *group;	/* to join, or NULL */
	const char *interface;	/* to join it on */
	bool timed;
};

int listen_open(int port, const struct listen_options *options);
void listen_drain(int fd, struct flow *flow);

#endif /* RECEIVER_LISTEN_H */
