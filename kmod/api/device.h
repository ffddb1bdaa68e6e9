/* SPDX-License-Identifier: GPL-2.0 */
/* Registers /dev/sbvs. */
#ifndef _SBVS_API_DEVICE_H
#define _SBVS_API_DEVICE_H

int sbvs_device_init(void);
void sbvs_device_exit(void);

#endif /* _SBVS_API_DEVICE_H */
