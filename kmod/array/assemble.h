/* SPDX-License-Identifier: GPL-2.0 */
/* Makes an array of block devices, and takes it apart. */
#ifndef _SBVS_ARRAY_ASSEMBLE_H
#define _SBVS_ARRAY_ASSEMBLE_H

#include "array.h"

struct sbvs_array *sbvs_array_open(const struct sbvs_array_config *config,
				   struct sbvs_reason *reason);

/* Lets the disks go, waiting for all that do not hang, and drops the opener's reference. */
void sbvs_array_close(struct sbvs_array *array);

int sbvs_check_model(const struct sbvs_disk_model *model, u32 number, struct sbvs_reason *reason);
/* @models are checked and prepared. The caller keeps disks from being installed meanwhile. */
void sbvs_array_set_models(struct sbvs_array *array, const struct sbvs_disk_model *models);

/* These open a new disk. The caller serialises them, and installs or closes the disk. */
struct sbvs_disk *sbvs_array_open_next(struct sbvs_array *array,
				       const struct sbvs_member_config *member,
				       const struct sbvs_disk_model *model,
				       struct sbvs_reason *reason);
struct sbvs_disk *sbvs_array_open_replacement(struct sbvs_array *array, u32 number, dev_t dev,
					      struct sbvs_reason *reason);

/* Returns the disk that had its place, if any, for the caller to close. */
struct sbvs_disk *sbvs_array_install(struct sbvs_array *array, struct sbvs_disk *disk);

#endif /* _SBVS_ARRAY_ASSEMBLE_H */
