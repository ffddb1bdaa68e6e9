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

static const struct sbvs_viewer *newcomer(const struct sbvs_question *question)
{
	return &question->viewers[question->nr_viewers - 1];
}

/* Counts the running streams from @first on, with each disk's budget for its room. */
static struct sbvs_census *take_census(const struct sbvs_question *question, u32 first,
				       enum sbvs_weight weight, u32 sigmas)
{
	struct sbvs_census *census = &question->scratch->census;
	u32 disk;

	census->weight = weight;
	census->sigmas = sigmas;
	census->nr_disks = question->ledger->nr_disks;
	for (disk = 0; disk < census->nr_disks; disk++)
		census->room[disk] = question->ledger->disks[disk].budget_us;
	sbvs_census_take(census, question->viewers + first, question->nr_viewers - 1 - first);
	return census;
}

static struct sbvs_crest find_crest(const struct sbvs_question *question, u32 spare)
{
	return sbvs_census_find(&question->scratch->census, newcomer(question),
				sbvs_ledger_patience(question->ledger), spare);
}

static bool judge(struct sbvs_crest crest, u64 room, const char *unit, struct sbvs_verdict *verdict)
{
	u64 before = crest.before < crest.after ? crest.before : crest.after - 1;
	u64 needed = crest.after - before;

	if (crest.after <= room) {
		verdict->delay = crest.delay;
		return true;
	}
	verdict->unit = unit;
	verdict->shortfall.disk = crest.disk;
	verdict->shortfall.needed_us = needed < ~0U ? (u32)needed : ~0U;
	verdict->shortfall.left_us = before < room ? (u32)(room - before) : 0;
	return false;
}

static bool judge_census(const struct sbvs_question *question, const char *unit,
			 struct sbvs_verdict *verdict)
{
	struct sbvs_crest crest = find_crest(question, 0);

	return judge(crest, question->scratch->census.room[crest.disk], unit, verdict);
}

/* Vernick 7.3.1: every stream reads its largest block, in the worst place at the worst moment. */
static bool worst_case_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	take_census(question, 0, SBVS_WEIGHT_WORST, 0);
	return judge_census(question, TIME_UNIT, verdict);
}

/* The time that a policy takes @nr_streams to need, from what they were measured to. */
static u64 measured_us(const struct sbvs_question *question, u32 nr_streams)
{
	struct sbvs_service service = sbvs_history_service(question->history, nr_streams);
	u32 turn_us = 0, disk;

	switch (question->policy) {
	case SBVS_POLICY_DETERMINISTIC_AVERAGE:
		for (disk = 0; disk < question->ledger->nr_disks; disk++) {
			if (question->ledger->models[disk].rotation_us > turn_us)
				turn_us = question->ledger->models[disk].rotation_us;
		}
		return service.mean_us + (u64)nr_streams * turn_us / 2;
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
static struct sbvs_crest add_unmeasured(const struct sbvs_question *question, u32 covered)
{
	enum sbvs_weight weight = question->policy == SBVS_POLICY_DETERMINISTIC_AVERAGE ?
				  SBVS_WEIGHT_WORST : SBVS_WEIGHT_TYPICAL;
	u32 sigmas = question->policy == SBVS_POLICY_STATISTICAL_WORST ? PEAK_SIGMAS : MEAN_SIGMAS;
	struct sbvs_census *census = take_census(question, covered, weight, sigmas);
	u64 known_us = measured_us(question, covered);
	struct sbvs_crest crest;
	u32 disk;

	/* Unless a measurement has it in it, the arm's way across the disk is still to pay. */
	for (disk = 0; disk < census->nr_disks; disk++) {
		u64 spent_us = covered ? known_us : question->ledger->models[disk].sweep_us;

		census->room[disk] = spent_us < question->cycle_us ?
				     question->cycle_us - (u32)spent_us : 0;
	}
	crest = find_crest(question, 0);
	if (!covered)
		known_us = question->ledger->models[crest.disk].sweep_us;
	crest.before += known_us;
	crest.after += known_us;
	return crest;
}

static u64 larger(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* Vernick 7.3.2 to 7.3.5. */
static bool measurement_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	u32 running = question->nr_viewers - 1;
	u32 covered = sbvs_history_covers(question->history, running);
	struct sbvs_service service = sbvs_history_service(question->history, covered);
	bool worst = question->policy == SBVS_POLICY_STATISTICAL_WORST;
	bool statistical = worst || question->policy == SBVS_POLICY_STATISTICAL_AVERAGE;
	struct sbvs_crest crest = add_unmeasured(question, covered);

	if (running && covered == running) {
		if (statistical)
			crest.after = crest.before + sbvs_viewer_pace(newcomer(question)) *
				      ((worst ? service.peak_us : service.mean_us) / running + 1);
		else if (question->policy == SBVS_POLICY_NO_PREDICTION)
			crest.after = crest.before + 1;
	}
	/* Too few cycles cannot show that there is room, but they can show that there is none. */
	crest.after = larger(crest.after, measured_us(question, running));
	/* A few lucky cycles must not outweigh what one more stream was seen to cost. */
	if (statistical && running)
		crest.after = larger(crest.after, measured_us(question, running + 1));
	return judge(crest, question->cycle_us, TIME_UNIT, verdict);
}

static u32 overload_ppm(const struct sbvs_question *question)
{
	return question->parameter ? question->parameter : SBVS_DEFAULT_OVERLOAD_PPM;
}

/* Chen 4.2. */
static bool normal_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	take_census(question, 0, SBVS_WEIGHT_TYPICAL, sbvs_normal_sigmas(overload_ppm(question)));
	return judge_census(question, TIME_UNIT, verdict);
}

static u32 highest_peak(const struct sbvs_question *question)
{
	u32 peak_us = 1, i;

	for (i = 0; i < question->nr_viewers; i++) {
		if (question->viewers[i].profile->peak_us > peak_us)
			peak_us = question->viewers[i].profile->peak_us;
	}
	return peak_us;
}

static u64 convolved_us(const struct sbvs_question *question, u32 nr_visits)
{
	struct sbvs_policy_scratch *scratch = question->scratch;
	u32 chance[SBVS_PROFILE_STEPS + 1];
	u64 steps;

	if (!nr_visits)
		return 0;
	sbvs_pool_chances(&scratch->pool, chance);
	steps = sbvs_convolved_bound(&scratch->convolution, chance, SBVS_PROFILE_STEPS + 1,
				     nr_visits, overload_ppm(question));
	return div64_u64(steps * scratch->pool.peak_us, SBVS_PROFILE_STEPS);
}

/* As Chang does, it takes every block to be drawn from one histogram of them all. */
static bool convolution_fits(const struct sbvs_question *question, struct sbvs_crest crest,
			     struct sbvs_verdict *verdict)
{
	const struct sbvs_viewer *viewer = question->viewers;
	struct sbvs_pool *pool = &question->scratch->pool;
	u32 nr_visits = 0, visits;

	*pool = (struct sbvs_pool){ .peak_us = highest_peak(question) };
	for (; viewer != newcomer(question); viewer++) {
		visits = sbvs_viewer_visits(viewer, 0, &crest);
		if (visits)
			sbvs_pool_add(pool, viewer->profile, visits);
		nr_visits += visits;
	}
	crest.before = convolved_us(question, nr_visits);

	visits = sbvs_viewer_visits(viewer, crest.delay, &crest);
	sbvs_pool_add(pool, viewer->profile, visits);
	crest.after = convolved_us(question, nr_visits + visits);
	return judge(crest, question->ledger->disks[crest.disk].budget_us, TIME_UNIT, verdict);
}

/* Chang 3.1 and 3.3. The normal approximation picks the two starts that are worth convolving. */
static bool convolution_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	struct sbvs_crest crest;

	take_census(question, 0, SBVS_WEIGHT_TYPICAL, sbvs_normal_sigmas(overload_ppm(question)));
	crest = sbvs_census_crest(&question->scratch->census, newcomer(question), 0);
	if (convolution_fits(question, crest, verdict))
		return true;
	crest = find_crest(question, ~0U);
	return crest.delay && convolution_fits(question, crest, verdict);
}

/* Kumar's schedule table. By default a slot is as long as the largest read in it. */
static bool slots_admit(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	struct sbvs_census *census = take_census(question, 0, SBVS_WEIGHT_SLOT, 0);
	u32 slot_us = highest_peak(question);
	u32 disk;

	for (disk = 0; disk < census->nr_disks; disk++)
		census->room[disk] = question->parameter ? question->parameter :
							   census->room[disk] / slot_us;
	return judge_census(question, "slots", verdict);
}

/* Pang's: so many streams a disk, wherever they read. By default, as many as fit on average. */
static bool fixed_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	u64 capacity = (u64)question->parameter * question->ledger->nr_disks;
	u64 budget_us = 0, demand_us = 0;
	struct sbvs_crest crest = { 0 };
	u32 i;

	for (i = 0; i < question->nr_viewers; i++) {
		const struct sbvs_viewer *viewer = &question->viewers[i];

		sbvs_yield(i);
		crest.before = crest.after;
		crest.after += sbvs_viewer_pace(viewer);
		demand_us += (u64)viewer->profile->block_us * sbvs_viewer_pace(viewer);
	}
	for (i = 0; i < question->ledger->nr_disks; i++)
		budget_us += question->ledger->disks[i].budget_us;
	if (!capacity)
		capacity = div64_u64(budget_us * crest.after, demand_us);
	return judge(crest, capacity, "streams", verdict);
}

bool sbvs_policy_admits(const struct sbvs_question *question, struct sbvs_verdict *verdict)
{
	*verdict = (struct sbvs_verdict){ .unit = TIME_UNIT };

	switch (question->policy) {
	case SBVS_POLICY_DETERMINISTIC_WORST:
		return worst_case_admits(question, verdict);
	case SBVS_POLICY_DETERMINISTIC_AVERAGE:
	case SBVS_POLICY_STATISTICAL_WORST:
	case SBVS_POLICY_STATISTICAL_AVERAGE:
	case SBVS_POLICY_NO_PREDICTION:
		return measurement_admits(question, verdict);
	case SBVS_POLICY_CONVOLUTION:
		return convolution_admits(question, verdict);
	case SBVS_POLICY_NORMAL:
		return normal_admits(question, verdict);
	case SBVS_POLICY_SLOTS:
		return slots_admit(question, verdict);
	case SBVS_POLICY_FIXED:
		return fixed_admits(question, verdict);
	default:
		return false;
	}
}
