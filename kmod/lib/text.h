/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names of titles, arrays, disks and network devices may hold any bytes. They
 * are reported as they are, but made printable in a sentence, a log or a trace.
 */
#ifndef _SBVS_LIB_TEXT_H
#define _SBVS_LIB_TEXT_H

#include <linux/stdarg.h>
#include <linux/types.h>

/*
 * Copies @from and pads it with zeroes. A '?' replaces each byte that is not UTF-8, or is part
 * of a character that controls a terminal, breaks a line or changes the direction of text.
 */
char *sbvs_printable(char *to, size_t size, const char *from);

/* The same for a formatted text. */
__printf(3, 0) void sbvs_format_printable(char *to, size_t size, const char *format, va_list args);

#endif /* _SBVS_LIB_TEXT_H */
