/* SPDX-License-Identifier: GPL-2.0 */
/* Registers the server's generic netlink family. */
#ifndef _SBVS_API_NETLINK_H
#define _SBVS_API_NETLINK_H

int sbvs_netlink_init(void);
void sbvs_netlink_exit(void);

#endif /* _SBVS_API_NETLINK_H */
