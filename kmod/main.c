// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>

static int __init sbvs_init(void)
{
	return 0;
}

static void __exit sbvs_exit(void)
{
}

module_init(sbvs_init);
module_exit(sbvs_exit);
MODULE_DESCRIPTION("SBVS video server");
MODULE_LICENSE("GPL");
