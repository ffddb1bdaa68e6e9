// SPDX-License-Identifier: GPL-2.0
/* Writes the reason for a refusal, and returns it through netlink. */

#include <linux/kernel.h>
#include <net/genetlink.h>

#include "reason.h"
#include "text.h"

int sbvs_refuse(struct sbvs_reason *reason, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	sbvs_format_printable(reason->text, sizeof(reason->text), format, args);
	va_end(args);
	return err;
}

/*
 * An extended ack has no room for a formatted sentence on 6.1, and too little
 * later. So the ack is sent from here, while the sentence is still on the
 * stack, and -EINTR tells netlink_rcv_skb() not to send another.
 */
int sbvs_reason_ack(struct sbvs_reason *reason, int err, struct sk_buff *request,
		    struct genl_info *info)
{
	if (!err || !reason->text[0])
		return err;
	info->extack->_msg = reason->text;
	netlink_ack(request, (struct nlmsghdr *)info->nlhdr, err, info->extack);
	info->extack->_msg = NULL;
	return -EINTR;
}
