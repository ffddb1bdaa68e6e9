// SPDX-License-Identifier: GPL-2.0
/*
 * Each policy predicts a load with and without the new stream, and holds it
 * against the room there is. Those that go by the disks' models have the
 * ledger's budgets for room. Those that go by measurement have the whole cycle.
 */

#include "../yield.h"
#include "policy.h"

#define TIME_UNIT "us a cycle"

/* Margins on the models, in thousandths, that stand in for a measured peak and a measured mean. */
#define PEAK_SIGMAS 3000
#define MEAN_SIGMAS 1000

static const struct sbvs_viewer *newcomer(const struct sbvs_policy_query *query)
{
	return &query->viewers[query->nr_viewers - 1];
}

/* Counts the running streams from @first on, with each disk's budget for its room. */
static struct sbvs_occupancy *count_occupancy(const struct sbvs_policy_query *query, u32 first,
					      enum sbvs_weight weight, u32 sigmas)
{
	struct sbvs_occupancy *occupancy = &query->scratch->occupancy;
	u32 disk;

	occupancy->weight = weight;
	occupancy->sigmas = sigmas;
	occupancy->nr_disks = query->ledger->nr_disks;
	for (disk = 0; disk < occupancy->nr_disks; disk++)
		occupancy->room[disk] = query->ledger->disks[disk].budget_us;
	sbvs_occupancy_count(occupancy, query->viewers + first, query->nr_viewers - 1 - first);
	return occupancy;
}

static struct sbvs_peak find_peak(const struct sbvs_policy_query *query, u32 spare)
{
	return sbvs_occupancy_find(&query->scratch->occupancy, newcomer(query),
				   sbvs_ledger_max_delay(query->ledger), spare);
}

static bool decide(struct sbvs_peak peak, u64 room, const char *unit,
		   struct sbvs_policy_result *result)
{
	u64 before = peak.before < peak.after ? peak.before : peak.after - 1;
	u64 needed = peak.after - before;

	if (peak.after <= room) {
		result->delay = peak.delay;
		return true;
	}
	result->unit = unit;
	result->shortfall.disk = peak.disk;
	result->shortfall.needed_us = needed < ~0U ? (u32)needed : ~0U;
	result->shortfall.left_us = before < room ? (u32)(room - before) : 0;
	return false;
}

static bool decide_by_occupancy(const struct sbvs_policy_query *query, const char *unit,
				struct sbvs_policy_result *result)
{
	struct sbvs_peak peak = find_peak(query, 0);

	return decide(peak, query->scratch->occupancy.room[peak.disk], unit, result);
}

/* Vernick 7.3.1: every stream reads its largest block, in the worst place at the worst moment. */
static bool worst_case_admits(const struct sbvs_policy_query *query,
			      struct sbvs_policy_result *result)
{
	count_occupancy(query, 0, SBVS_WEIGHT_WORST, 0);
	return decide_by_occupancy(query, TIME_UNIT, result);
}

/* The time that a policy takes @nr_streams to need, from what they were measured to. */
static u64 measured_us(const struct sbvs_policy_query *query, u32 nr_streams)
{
	struct sbvs_service service = sbvs_history_service(query->history, nr_streams);

	switch (query->policy) {
	case SBVS_POLICY_STATISTICAL_WORST:
		return service.peak_us + service.deviation_us;
	case SBVS_POLICY_STATISTICAL_AVERAGE:
		return service.mean_us + service.deviation_us;
	default:
		return service.peak_us;
	}
}

/*
 * Adds the models' cost of the newcomer, and of the streams that came after
 * the @covered ones were measured. Vernick's arrive ten cycles apart; without
 * this, all that arrived in one cycle would get in on one measurement.
 */
static struct sbvs_peak add_unmeasured(const struct sbvs_policy_query *query, u32 covered)
{
	u32 sigmas = query->policy == SBVS_POLICY_STATISTICAL_WORST ? PEAK_SIGMAS : MEAN_SIGMAS;
	struct sbvs_occupancy *occupancy = count_occupancy(query, covered, SBVS_WEIGHT_TYPICAL,
							   sigmas);
	u64 known_us = measured_us(query, covered);
	struct sbvs_peak peak;
	u32 disk;

	/* Unless a measurement has it in it, the arm's way across the disk is still to pay. */
	for (disk = 0; disk < occupancy->nr_disks; disk++) {
		u64 spent_us = covered ? known_us : query->ledger->models[disk].sweep_us;

		occupancy->room[disk] = spent_us < query->cycle_us ?
					query->cycle_us - (u32)spent_us : 0;
	}
	peak = find_peak(query, 0);
	if (!covered)
		known_us = query->ledger->models[peak.disk].sweep_us;
	peak.before += known_us;
	peak.after += known_us;
	return peak;
}

static u64 larger(u64 a, u64 b)
{
	return a > b ? a : b;
}

/*
 * Vernick 7.3.2: what the streams were measured to need, and half a turn more for each read.
 * His streams all read every disk. Here the measurement is of the busiest disk, so each disk
 * is charged in proportion to the reads that it has. The other streams count at their worst.
 */
static bool average_case_admits(const struct sbvs_policy_query *query,
				struct sbvs_policy_result *result)
{
	struct sbvs_occupancy *occupancy = &query->scratch->occupancy;
	u32 running = query->nr_viewers - 1;
	u32 covered = sbvs_history_covers(query->history, running);
	u64 mean_us = sbvs_history_service(query->history, covered).mean_us;
	struct sbvs_peak peak;
	u32 turn_us = 0, disk;

	occupancy->sigmas = 0;
	occupancy->nr_disks = query->ledger->nr_disks;
	for (disk = 0; disk < occupancy->nr_disks; disk++) {
		const struct sbvs_disk_model *model = &query->ledger->models[disk];
		u32 sweep_us = covered ? 0 : model->sweep_us;

		occupancy->room[disk] = sweep_us < query->cycle_us ? query->cycle_us - sweep_us : 0;
		turn_us = (u32)larger(turn_us, model->rotation_us);
	}
	sbvs_occupancy_count_measured(occupancy, query->viewers, covered, mean_us, turn_us / 2);
	occupancy->weight = SBVS_WEIGHT_WORST;
	sbvs_occupancy_add(occupancy, query->viewers + covered, running - covered);

	peak = find_peak(query, 0);
	/* Too few cycles cannot show that there is room, but they can show that there is none. */
	peak.after = larger(peak.after, sbvs_history_service(query->history, running).mean_us);
	return decide(peak, occupancy->room[peak.disk], TIME_UNIT, result);
}

/* Vernick 7.3.3 to 7.3.5. */
static bool measurement_admits(const struct sbvs_policy_query *query,
			       struct sbvs_policy_result *result)
{
	u32 running = query->nr_viewers - 1;
	u32 covered = sbvs_history_covers(query->history, running);
	struct sbvs_service service = sbvs_history_service(query->history, covered);
	bool worst = query->policy == SBVS_POLICY_STATISTICAL_WORST;
	bool statistical = worst || query->policy == SBVS_POLICY_STATISTICAL_AVERAGE;
	struct sbvs_peak peak = add_unmeasured(query, covered);

	if (running && covered == running) {
		if (statistical)
			peak.after = peak.before + sbvs_viewer_pace(newcomer(query)) *
				     ((worst ? service.peak_us : service.mean_us) / running + 1);
		else if (query->policy == SBVS_POLICY_NO_PREDICTION)
			peak.after = peak.before + 1;
	}
	/* Too few cycles cannot show that there is room, but they can show that there is none. */
	peak.after = larger(peak.after, measured_us(query, running));
	/* A few lucky cycles must not outweigh what one more stream was seen to cost. */
	if (statistical && running)
		peak.after = larger(peak.after, measured_us(query, running + 1));
	return decide(peak, query->cycle_us, TIME_UNIT, result);
}

static u32 overload_ppm(const struct sbvs_policy_query *query)
{
	return query->parameter ? query->parameter : SBVS_DEFAULT_OVERLOAD_PPM;
}

/* Chen 4.2. */
static bool normal_admits(const struct sbvs_policy_query *query, struct sbvs_policy_result *result)
{
	count_occupancy(query, 0, SBVS_WEIGHT_TYPICAL, sbvs_normal_sigmas(overload_ppm(query)));
	return decide_by_occupancy(query, TIME_UNIT, result);
}

static u32 highest_peak(const struct sbvs_policy_query *query)
{
	u32 peak_us = 1, i;

	for (i = 0; i < query->nr_viewers; i++) {
		if (query->viewers[i].profile->peak_us > peak_us)
			peak_us = query->viewers[i].profile->peak_us;
	}
	return peak_us;
}

static u64 convolved_us(const struct sbvs_policy_query *query, u32 nr_visits)
{
	struct sbvs_policy_scratch *scratch = query->scratch;
	u32 chance[SBVS_PROFILE_STEPS + 1];
	u64 steps;

	if (!nr_visits)
		return 0;
	sbvs_pool_chances(&scratch->pool, chance);
	steps = sbvs_convolved_bound(&scratch->convolution, chance, SBVS_PROFILE_STEPS + 1,
				     nr_visits, overload_ppm(query));
	return div64_u64(steps * scratch->pool.peak_us, SBVS_PROFILE_STEPS);
}

/* As Chang does, it takes every block to be drawn from one histogram of them all. */
static bool convolution_fits(const struct sbvs_policy_query *query, struct sbvs_peak peak,
			     struct sbvs_policy_result *result)
{
	const struct sbvs_viewer *viewer = query->viewers;
	struct sbvs_pool *pool = &query->scratch->pool;
	u32 nr_visits = 0, visits;

	*pool = (struct sbvs_pool){ .peak_us = highest_peak(query) };
	for (; viewer != newcomer(query); viewer++) {
		visits = sbvs_viewer_visits(viewer, 0, &peak);
		if (visits)
			sbvs_pool_add(pool, viewer->profile, visits);
		nr_visits += visits;
	}
	peak.before = convolved_us(query, nr_visits);

	visits = sbvs_viewer_visits(viewer, peak.delay, &peak);
	sbvs_pool_add(pool, viewer->profile, visits);
	peak.after = convolved_us(query, nr_visits + visits);
	return decide(peak, query->ledger->disks[peak.disk].budget_us, TIME_UNIT, result);
}

/* Chang 3.1 and 3.3. The normal approximation picks the two starts that are worth convolving. */
static bool convolution_admits(const struct sbvs_policy_query *query,
			       struct sbvs_policy_result *result)
{
	struct sbvs_peak peak;

	count_occupancy(query, 0, SBVS_WEIGHT_TYPICAL, sbvs_normal_sigmas(overload_ppm(query)));
	peak = sbvs_occupancy_peak(&query->scratch->occupancy, newcomer(query), 0);
	if (convolution_fits(query, peak, result))
		return true;
	peak = find_peak(query, ~0U);
	return peak.delay && convolution_fits(query, peak, result);
}

/* Kumar's schedule table. By default a slot is as long as the largest read in it. */
static bool slots_admit(const struct sbvs_policy_query *query, struct sbvs_policy_result *result)
{
	struct sbvs_occupancy *occupancy = count_occupancy(query, 0, SBVS_WEIGHT_SLOT, 0);
	u32 slot_us = highest_peak(query);
	u32 disk;

	for (disk = 0; disk < occupancy->nr_disks; disk++)
		occupancy->room[disk] = query->parameter ? query->parameter :
							   occupancy->room[disk] / slot_us;
	return decide_by_occupancy(query, "slots", result);
}

/* Pang's: so many streams a disk, wherever they read. By default, as many as fit on average. */
static bool fixed_admits(const struct sbvs_policy_query *query, struct sbvs_policy_result *result)
{
	u64 capacity = (u64)query->parameter * query->ledger->nr_disks;
	u64 budget_us = 0, demand_us = 0;
	struct sbvs_peak peak = { 0 };
	u32 i;

	for (i = 0; i < query->nr_viewers; i++) {
		const struct sbvs_viewer *viewer = &query->viewers[i];

		sbvs_yield(i);
		peak.before = peak.after;
		peak.after += sbvs_viewer_pace(viewer);
		demand_us += (u64)viewer->profile->block_us * sbvs_viewer_pace(viewer);
	}
	for (i = 0; i < query->ledger->nr_disks; i++)
		budget_us += query->ledger->disks[i].budget_us;
	if (!capacity)
		capacity = div64_u64(budget_us * peak.after, demand_us);
	return decide(peak, capacity, "streams", result);
}

bool sbvs_policy_admits(const struct sbvs_policy_query *query, struct sbvs_policy_result *result)
{
	*result = (struct sbvs_policy_result){ .unit = TIME_UNIT };

	switch (query->policy) {
	case SBVS_POLICY_DETERMINISTIC_WORST:
		return worst_case_admits(query, result);
	case SBVS_POLICY_DETERMINISTIC_AVERAGE:
		return average_case_admits(query, result);
	case SBVS_POLICY_STATISTICAL_WORST:
	case SBVS_POLICY_STATISTICAL_AVERAGE:
	case SBVS_POLICY_NO_PREDICTION:
		return measurement_admits(query, result);
	case SBVS_POLICY_CONVOLUTION:
		return convolution_admits(query, result);
	case SBVS_POLICY_NORMAL:
		return normal_admits(query, result);
	case SBVS_POLICY_SLOTS:
		return slots_admit(query, result);
	case SBVS_POLICY_FIXED:
		return fixed_admits(query, result);
	default:
		return false;
	}
}
