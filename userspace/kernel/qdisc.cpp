// SPDX-License-Identifier: GPL-2.0
#include "kernel/qdisc.hpp"

#include <netlink/route/qdisc.h>

#include <new>

#include "kernel/rether.hpp"

namespace sbvs::kernel {
namespace {

constexpr std::uint32_t kHandle = 0x7e00'0000;  // any that the kernel does not hand out

template <typename Change>
void change_root(std::uint32_t ifindex, Change change) {
    const std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket(nl_socket_alloc(), nl_socket_free);
    const std::unique_ptr<rtnl_qdisc, void (*)(rtnl_qdisc*)> qdisc(rtnl_qdisc_alloc(),
                                                                   rtnl_qdisc_put);
    if (!socket || !qdisc || rtnl_tc_set_kind(TC_CAST(qdisc.get()), SBVS_RETHER_QDISC) < 0) {
        throw std::bad_alloc();
    }
    rtnl_tc_set_ifindex(TC_CAST(qdisc.get()), static_cast<int>(ifindex));
    rtnl_tc_set_parent(TC_CAST(qdisc.get()), TC_H_ROOT);

    int result = nl_connect(socket.get(), NETLINK_ROUTE);
    if (result >= 0) {
        result = change(socket.get(), qdisc.get());
    }
    if (result == -NLE_PERM) {
        throw_failure(EPERM, "changing a device's qdisc needs CAP_NET_ADMIN");
    }
    if (result == -NLE_EXIST) {
        throw_failure(EEXIST,
                      "the device has a root qdisc that someone set up; remove that first, with "
                      "'tc qdisc del dev DEV root'");
    }
    if (result == -NLE_OPNOTSUPP) {
        throw_failure(EOPNOTSUPP, "RETHER needs an Ethernet device with an MTU of at least 856");
    }
    if (result < 0) {
        throw_failure(EIO,
                      fmt::format("cannot change the device's qdisc: {}", nl_geterror(result)));
    }
}

}  // namespace

void add_rether_qdisc(std::uint32_t ifindex) {
    change_root(ifindex, [](nl_sock* socket, rtnl_qdisc* qdisc) {
        // Without a handle, even NLM_F_EXCL replaces a qdisc of another kind.
        rtnl_tc_set_handle(TC_CAST(qdisc), kHandle);
        return rtnl_qdisc_add(socket, qdisc, NLM_F_CREATE | NLM_F_EXCL);
    });
}

void remove_rether_qdisc(std::uint32_t ifindex) {
    change_root(ifindex, rtnl_qdisc_delete);
}

}  // namespace sbvs::kernel
