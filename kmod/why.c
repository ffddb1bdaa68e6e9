// SPDX-License-Identifier: GPL-2.0

#include <linux/kernel.h>

#include "why.h"

int sbvs_refuse(struct sbvs_why *why, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(why->text, sizeof(why->text), format, args);
	va_end(args);
	return err;
}
