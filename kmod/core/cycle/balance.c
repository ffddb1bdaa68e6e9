// SPDX-License-Identifier: GPL-2.0
/*
 * Pang et al. give each read in turn to the less loaded of its disks. That evens
 * out neighbours, but a lost disk's load must go all the way round the chain: see
 * admission/chain.h. So each disk in turn, from the lost one on, keeps what it has
 * room for, and passes the rest of its own reads to their replicas.
 */

#include "balance.h"

/* Where no disk is lost, what the last passes to the first may have to go further. */
#define ROUNDS		2
#define BISECTIONS	6

static u32 disk_of(const struct sbvs_choice *choice)
{
	return choice->disk[choice->from_replica];
}

static void begin(struct sbvs_balance *balance)
{
	struct sbvs_choice *choice;
	u32 disk;

	for (disk = 0; disk < balance->nr_disks; disk++) {
		balance->left_us[disk] = balance->room_us[disk];
		balance->movable[disk] = NULL;
	}
	for (choice = balance->choices; choice < balance->choices + balance->nr_choices; choice++) {
		if (choice->waits)
			continue;
		choice->from_replica = choice->shunned[0] && !choice->shunned[1];
		balance->left_us[disk_of(choice)] -= choice->cost_us[choice->from_replica];
		if (choice->shunned[0] || choice->shunned[1])
			continue;
		choice->next = balance->movable[choice->disk[0]];
		balance->movable[choice->disk[0]] = choice;
	}
}

static void move(struct sbvs_balance *balance, struct sbvs_choice *choice)
{
	choice->from_replica = true;
	balance->left_us[choice->disk[0]] += choice->cost_us[0];
	balance->left_us[choice->disk[1]] -= choice->cost_us[1];
}

/* It passes on little more than it must, since the next disk has to make room for that. */
static void relieve(struct sbvs_balance *balance, u32 disk, s64 margin_us)
{
	struct sbvs_choice *choice, *smallest = NULL;
	const s64 *left_us = &balance->left_us[disk];

	for (choice = balance->movable[disk]; choice && *left_us < margin_us;
	     choice = choice->next) {
		if (choice->from_replica)
			continue;
		if (*left_us + choice->cost_us[0] <= margin_us)
			move(balance, choice);
		else if (!smallest || choice->cost_us[0] < smallest->cost_us[0])
			smallest = choice;
	}
	if (smallest && *left_us < margin_us)
		move(balance, smallest);
}

/* Tries to leave @margin_us on each disk. Returns the least that is left on one that it uses. */
static s64 pass_on(struct sbvs_balance *balance, s64 margin_us)
{
	s64 least_us = margin_us;
	u32 i;

	begin(balance);
	for (i = 0; i < ROUNDS * balance->nr_disks; i++)
		relieve(balance, (balance->first_disk + i) % balance->nr_disks, margin_us);
	for (i = 0; i < balance->nr_disks; i++) {
		if (balance->left_us[i] < balance->room_us[i] && balance->left_us[i] < least_us)
			least_us = balance->left_us[i];
	}
	return least_us;
}

static void put_off_excess(struct sbvs_balance *balance)
{
	u32 i = balance->nr_choices;

	while (i--) {
		struct sbvs_choice *choice = &balance->choices[i];
		s64 *left_us = &balance->left_us[disk_of(choice)];

		choice->waits = choice->may_wait && *left_us < 0;
		if (choice->waits)
			*left_us += choice->cost_us[choice->from_replica];
	}
}

void sbvs_balance_reads(struct sbvs_balance *balance)
{
	s64 low_us = pass_on(balance, 0), high_us = 0, best_us = 0;
	u32 i;

	if (low_us < 0) {
		put_off_excess(balance);
		low_us = pass_on(balance, 0);
	}
	for (i = 0; !low_us && i < balance->nr_disks; i++) {
		if (balance->room_us[i] > high_us)
			high_us = balance->room_us[i];
	}
	/* A margin is kept for seeks and rebuilding, and an overload is shared out. */
	for (i = 0; i < BISECTIONS; i++) {
		s64 margin_us = low_us + ((high_us - low_us) >> 1);

		if (pass_on(balance, margin_us) < margin_us) {
			high_us = margin_us;
		} else {
			low_us = margin_us;
			best_us = margin_us;
		}
	}
	pass_on(balance, best_us);
}
