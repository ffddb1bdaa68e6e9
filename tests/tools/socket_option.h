/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SELFTESTS_SOCKET_OPTION_H
#define SELFTESTS_SOCKET_OPTION_H

#include <err.h>
#include <sys/socket.h>

static inline void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "cannot set socket option %d of level %d", name, level);
}

#endif /* SELFTESTS_SOCKET_OPTION_H */
