/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VIEWERS_WIRE_H
#define VIEWERS_WIRE_H

#include "../ts.h"

#define WIRE_CHANNEL	6

/* A connection over loopback, and the promises that what arrives on it must keep. */
struct wire {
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

void wire_open(struct wire *wire, const char *owner, int device, bool tcp);
void wire_close(struct wire *wire);
void wire_reply(struct wire *wire);
void wire_read(struct wire *wire);

#endif /* VIEWERS_WIRE_H */
