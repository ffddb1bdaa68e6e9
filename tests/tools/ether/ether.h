/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ETHER_ETHER_H
#define ETHER_ETHER_H

/* The subcommands. Each gets the arguments after its name, which end with NULL. */
void talk(char **arguments);
void pour(char **arguments);
void sink(char **arguments);
void tap(char **arguments);
void replay(char **arguments);

long long now_ns(void);

#endif /* ETHER_ETHER_H */
