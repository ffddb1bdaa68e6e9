/* SPDX-License-Identifier: GPL-2.0 */
/* Each refusal has a sentence that gives its reason. The ioctls return it as "why". */
#ifndef _SBVS_LIB_REASON_H
#define _SBVS_LIB_REASON_H

#include <linux/compiler.h>

#include "uapi/sbvs_ioctl.h"
#include "uapi/sbvs_netlink.h"

/* The sentence that goes back to the caller with an error. */
struct sbvs_reason {
	char text[SBVS_WHY_SIZE];
	enum sbvs_resource lacking;	/* means something only with a stream's ENOSPC */
};

/* Writes the sentence and returns @err. */
__printf(3, 4) int sbvs_refuse(struct sbvs_reason *reason, int err, const char *format, ...);

struct genl_info;
struct sk_buff;

/* Answers a netlink request with @err and the sentence. Returns what its handler must return. */
int sbvs_reason_ack(struct sbvs_reason *reason, int err, struct sk_buff *request,
		    struct genl_info *info);

#endif /* _SBVS_LIB_REASON_H */
