/* SPDX-License-Identifier: GPL-2.0 */
/* The model that predicts how long a disk takes for a read. */
#ifndef _SBVS_CORE_ADMISSION_DISK_MODEL_H
#define _SBVS_CORE_ADMISSION_DISK_MODEL_H

#include "../format/map.h"

/*
 * What a disk was measured to do. A sweep of n reads takes @sweep_us, n times
 * @access_us, and each read's length at its zone's rate.
 */
struct sbvs_disk_model {
	u64 rate;			/* bytes a second in the slowest zone */
	u64 zone_rate[SBVS_NR_ZONES];	/* in equal parts of the disk; 0 for @rate */
	u32 access_us;
	u32 sweep_us;			/* the arm's way across the disk and back */
	u32 rotation_us;		/* 0 if it has none */

	/* Made by sbvs_model_prepare(), so that a cost needs no division. */
	u32 page_ns[SBVS_NR_ZONES];
	u32 zone_shift;
	u32 zone_scale;
};

/* The rates must be in range: see SBVS_MIN_DISK_RATE. */
void sbvs_model_prepare(struct sbvs_disk_model *model, u64 sectors);

/* Past any cycle, and small enough that the costs of a block's pieces can be summed. */
#define SBVS_MAX_COST_US 0xffffff

static inline u32 sbvs_piece_cost(const struct sbvs_disk_model *models,
				  const struct sbvs_map_piece *piece)
{
	const struct sbvs_disk_model *model = &models[le16_to_cpu(piece->disk)];
	u64 zone = (le64_to_cpu(piece->sector) >> model->zone_shift) * model->zone_scale >> 27;
	u64 ns = (u64)(le32_to_cpu(piece->length) / SBVS_ALIGN) * model->page_ns[zone];
	/* 1049 / 2^20 is a thousandth, rounded up. */
	u64 us = model->access_us + (ns * 1049 >> 20) + 1;

	return us < SBVS_MAX_COST_US ? (u32)us : SBVS_MAX_COST_US;
}

/* A piece that is @joined to the read before it needs no access of its own. */
static inline u32 sbvs_read_cost(const struct sbvs_disk_model *models,
				 const struct sbvs_map_piece *piece, bool joined)
{
	return sbvs_piece_cost(models, piece) -
	       (joined ? models[le16_to_cpu(piece->disk)].access_us : 0);
}

/* The extra cost of a read that takes the disk's arm away from its sweep. */
static inline u32 sbvs_detour_us(const struct sbvs_disk_model *model)
{
	return model->sweep_us / 2;
}

/* A model whose every read waits for a whole turn of the platter, and not for half of one. */
static inline struct sbvs_disk_model sbvs_strict_model(struct sbvs_disk_model model)
{
	model.access_us += model.rotation_us / 2;
	return model;
}

/* The most that any @count neighbouring blocks hold, in bytes. */
u64 sbvs_peak_run(const struct sbvs_map *map, u32 count);

#endif /* _SBVS_CORE_ADMISSION_DISK_MODEL_H */
