// SPDX-License-Identifier: GPL-2.0
/* Keeps one record for each address that has streams. */

#include <linux/hashtable.h>
#include <net/ipv6.h>

#include "lib/alloc.h"
#include "address.h"

/* Protects the table, and its addresses' references. */
static DEFINE_SPINLOCK(addresses_lock);
static DEFINE_HASHTABLE(addresses, 10);

static void set_ip(struct sbvs_address *address, const struct sockaddr_storage *from)
{
	struct in6_addr *ip = &address->ip;

	if (from->ss_family == AF_INET)
		ipv6_addr_set_v4mapped(((const struct sockaddr_in *)from)->sin_addr.s_addr, ip);
	else if (from->ss_family == AF_INET6)
		*ip = ((const struct sockaddr_in6 *)from)->sin6_addr;

	if (ipv6_addr_v4mapped(ip)) {
		address->is_group = ipv4_is_multicast(ip->s6_addr32[3]);
		address->is_viewer = !address->is_group && !ipv4_is_loopback(ip->s6_addr32[3]);
	} else {
		address->is_group = ipv6_addr_is_multicast(ip);
		address->is_viewer = !address->is_group && !ipv6_addr_loopback(ip);
	}
}

struct sbvs_address *sbvs_address_get(const struct net *net, const struct sockaddr_storage *from)
{
	struct sbvs_address *new = kzalloc(sizeof(*new), SBVS_GFP_ACCOUNT), *address;
	u32 key;

	if (!new)
		return NULL;
	new->net_cookie = net->net_cookie;
	set_ip(new, from);
	key = ipv6_addr_hash(&new->ip);

	spin_lock(&addresses_lock);
	hash_for_each_possible(addresses, address, node, key) {
		if (address->net_cookie == new->net_cookie &&
		    ipv6_addr_equal(&address->ip, &new->ip))
			break;
	}
	if (!address) {
		swap(address, new);
		hash_add(addresses, &address->node, key);
	}
	address->refs++;
	spin_unlock(&addresses_lock);
	kfree(new);
	return address;
}

void sbvs_address_put(struct sbvs_address *address)
{
	spin_lock(&addresses_lock);
	if (!--address->refs) {
		hash_del(&address->node);
		kfree(address);
	}
	spin_unlock(&addresses_lock);
}
