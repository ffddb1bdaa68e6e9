/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VIEWERS_CONNECTION_H
#define VIEWERS_CONNECTION_H

#include "../ts.h"

#define RTP_CHANNEL	6

/* A connection over loopback, and the promises that what arrives on it must keep. */
struct connection {
	const char *owner;	/* for messages */
	int server_fd;		/* a UDP socket or a link */
	int viewer_fd;
	bool tcp;

	__u64 packets;
	__u16 next_seq;
	bool paused, jumping;
	__u16 pause_seq;	/* while paused, it must not come */
	__u16 jump_seq;		/* while jumping, it must announce the jump */
	int replies_owed;

	size_t buffered;
	__u8 buffer[32768];
};

void connection_open(struct connection *conn, const char *owner, int device, bool tcp);
void connection_close(struct connection *conn);
void connection_reply(struct connection *conn);
void connection_read(struct connection *conn);

#endif /* VIEWERS_CONNECTION_H */
