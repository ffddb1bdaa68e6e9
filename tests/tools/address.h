/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SELFTESTS_ADDRESS_H
#define SELFTESTS_ADDRESS_H

#include <arpa/inet.h>

#define LOOPBACK "127.0.0.1"

static inline struct sockaddr_in ipv4_address(const char *host, int port)
{
	return (struct sockaddr_in){
		.sin_family = AF_INET,
		.sin_port = htons(port),
		.sin_addr.s_addr = inet_addr(host),
	};
}

#endif /* SELFTESTS_ADDRESS_H */
