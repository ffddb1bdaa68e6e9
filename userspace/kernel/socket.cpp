// SPDX-License-Identifier: GPL-2.0
#include "kernel/socket.hpp"

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <sys/socket.h>

#include <cstdlib>
#include <new>

#include "kernel/error.hpp"

namespace sbvs::kernel {
namespace {

// The kernel fills a dump's datagrams up to the reader's buffer, or this.
constexpr std::size_t kDatagramSize = 32768;
constexpr int kEventQueueSize = 4 << 20;

Attributes attributes_after(const nlmsghdr& header, std::size_t fixed_size) {
    const std::span payload(static_cast<const std::uint8_t*>(nlmsg_data(&header)),
                            static_cast<std::size_t>(nlmsg_datalen(&header)));
    return Attributes(payload.subspan(std::min(fixed_size, payload.size())));
}

// Both an ack and the end of a dump start with a negated errno.
void check_ending(const nlmsghdr& header) {
    const int code = -*static_cast<const int*>(nlmsg_data(&header));
    if (code > 0) {
        const std::size_t fixed = header.nlmsg_type == NLMSG_ERROR ? sizeof(nlmsgerr) : sizeof(int);
        throw_netlink_failure(code, attributes_after(header, fixed).text(NLMSGERR_ATTR_MSG));
    }
}

void check_libnl(int result) {
    if (result < 0) {
        throw SystemError(EIO, fmt::format("cannot talk to the kernel: {}", nl_geterror(result)));
    }
}

int check_resolved(int id) {
    if (id == -NLE_OBJ_NOTFOUND) {
        throw_module_absent();
    }
    check_libnl(id);
    return id;
}

}  // namespace

Socket::Socket(const char* family) : socket_(nl_socket_alloc(), nl_socket_free), name_(family) {
    if (!socket_) {
        throw std::bad_alloc();
    }
    check_libnl(genl_connect(socket_.get()));
    family_ = check_resolved(genl_ctrl_resolve(socket_.get(), name_));

    // With capped acks, the kernel's sentence follows the error directly.
    for (const int option : {NETLINK_EXT_ACK, NETLINK_CAP_ACK}) {
        const int on = 1;
        if (setsockopt(fd(), SOL_NETLINK, option, &on, sizeof on) < 0) {
            throw_errno("cannot set up the netlink socket");
        }
    }
    nl_socket_set_msg_buf_size(socket_.get(), kDatagramSize);
    nl_socket_enable_msg_peek(socket_.get());
}

void Socket::call(const Request& request, const Handler& on_reply) {
    check_libnl(nl_send_auto(socket_.get(), request.get()));
    const std::uint32_t sequence = nlmsg_hdr(request.get())->nlmsg_seq;
    bool ended = false;
    while (!ended) {
        const int code = receive([&](const nlmsghdr& header) {
            if (header.nlmsg_seq != sequence) {
                return;  // left over from a call that threw
            }
            if (header.nlmsg_type == NLMSG_ERROR || header.nlmsg_type == NLMSG_DONE) {
                check_ending(header);
                ended = true;
            } else if (header.nlmsg_type == family_ && on_reply) {
                on_reply(attributes_after(header, GENL_HDRLEN));
            }
        });
        if (code != 0) {
            throw SystemError(code, "cannot read the module's reply: " + errno_text(code));
        }
    }
}

void Socket::dump(std::uint8_t command, const Handler& on_reply) {
    const Request all = request(command);
    nlmsg_hdr(all.get())->nlmsg_flags |= NLM_F_DUMP;
    call(all, on_reply);
}

void Socket::subscribe(const char* group) {
    const int id = check_resolved(genl_ctrl_resolve_grp(socket_.get(), name_, group));
    if (setsockopt(fd(), SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &id, sizeof id) < 0) {
        throw_failure(errno, errno == EPERM ? "only an administrator may listen to events" : "");
    }
    // Past the system's limit only with CAP_NET_ADMIN; a shorter queue just overflows sooner.
    if (setsockopt(fd(), SOL_SOCKET, SO_RCVBUFFORCE, &kEventQueueSize, sizeof(int)) < 0) {
        check_libnl(nl_socket_set_buffer_size(socket_.get(), kEventQueueSize, 0));
    }
    check_libnl(nl_socket_set_nonblocking(socket_.get()));
}

bool Socket::poll(const Handler& on_message) {
    const int code = receive([&](const nlmsghdr& header) {
        if (header.nlmsg_type == family_) {
            on_message(attributes_after(header, GENL_HDRLEN));
        }
    });
    if (code != 0 && code != EAGAIN && code != ENOBUFS) {
        throw SystemError(code, "cannot read the module's events: " + errno_text(code));
    }
    return code != ENOBUFS;
}

int Socket::fd() const {
    return nl_socket_get_fd(socket_.get());
}

int Socket::receive(const std::function<void(const nlmsghdr&)>& on_message) {
    sockaddr_nl sender{};
    unsigned char* data = nullptr;
    int left = nl_recv(socket_.get(), &sender, &data, nullptr);
    if (left <= 0) {
        // libnl reports ENOBUFS as a lack of memory.
        return left == -NLE_NOMEM ? ENOBUFS : left == -NLE_AGAIN ? EAGAIN : EIO;
    }
    const std::unique_ptr<unsigned char, void (*)(void*)> owner(data, std::free);
    if (sender.nl_pid == 0) {
        for (auto* header = reinterpret_cast<nlmsghdr*>(data); nlmsg_ok(header, left);
             header = nlmsg_next(header, &left)) {
            on_message(*header);
        }
    }
    return 0;
}

}  // namespace sbvs::kernel
