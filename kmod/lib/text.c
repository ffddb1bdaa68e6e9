// SPDX-License-Identifier: GPL-2.0
/* Replaces what is not printable UTF-8 in a text. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "text.h"

static bool is_control(u32 code)
{
	return code < 0x20 || (code >= 0x7f && code <= 0x9f) ||
	       (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

/* The size of the first character, or 0 if it is not printable. The kernel's decoder needs NLS. */
static u32 printable_size(const u8 *text)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	u32 size = 8 - fls(text[0] ^ 0xff), code = text[0] & (0x7f >> size), i;

	if (size == 1 || size > 4)
		return 0;
	for (i = 1; i < size; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < least[size] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return is_control(code) ? 0 : size ?: 1;
}

static void make_printable(char *text)
{
	while (*text) {
		u32 size = printable_size(text);

		if (size)
			text += size;
		else
			*text++ = '?';
	}
}

char *sbvs_printable(char *to, size_t size, const char *from)
{
	strscpy_pad(to, from, size);
	make_printable(to);
	return to;
}

void sbvs_format_printable(char *to, size_t size, const char *format, va_list args)
{
	vscnprintf(to, size, format, args);
	make_printable(to);
}
