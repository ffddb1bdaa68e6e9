// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/connection.hpp"

#include <fcntl.h>

#include <asio/post.hpp>

#include "util/system_error.hpp"
#include "vsd/net/tcp_liveness.hpp"

namespace sbvs::vsd {

using rtsp::Rejection;
using rtsp::Status;

namespace {

constexpr std::size_t kMaxUnsentBytes = 65536;

// What TCP may hold that it has not yet sent. It would otherwise take megabytes for a stuck viewer,
// who would have to read them all before the reply to a seek.
constexpr int kMaxTcpBacklog = 131072;

}  // namespace

Connection::Connection(asio::ip::tcp::socket socket, const Context& context)
    : context_(context),
      socket_(std::move(socket)),
      address_(socket_.remote_endpoint().address().to_string()),
      server_address_(socket_.local_endpoint().address().to_string()),
      reader_(context.config.limits.request_size),
      used_at_(Clock::now()) {
    socket_.non_blocking(true);
    socket_.set_option(asio::ip::tcp::no_delay(true));
    setsockopt(socket_.native_handle(), SOL_TCP, TCP_NOTSENT_LOWAT, &kMaxTcpBacklog,
               sizeof kMaxTcpBacklog);
    mark_socket(socket_.native_handle(), socket_.local_endpoint().protocol().family(),
                context.config.dscp);
    keep_alive(socket_.native_handle(), context.config.limits.idle_time);
}

void Connection::read() {
    const auto on_read = [this, self = shared_from_this()](std::error_code error,
                                                           std::size_t size) {
        if (error) {
            close(error == asio::error::eof ? "the viewer closed its connection" : error.message());
            return;
        }
        reader_.feed({input_.data(), size});
        serve();
    };
    socket_.async_read_some(asio::buffer(input_), on_read);
}

// Answers what has been read, and then reads on.
void Connection::serve() {
    const auto now = Clock::now();
    try {
        for (std::optional<rtsp::Message> message;
             takes_requests() && (message = reader_.next());) {
            message_began_.reset();
            if (std::holds_alternative<rtsp::Request>(*message)) {
                used_at_ = now;
            }
            if (context_.methods.is_repeated(*this, *message, now)) {
                postpone(std::move(*message), now);
                return;
            }
            context_.methods.handle(*this, *message, now);
        }
    } catch (const Rejection& rejection) {
        refuse(rejection);
    }
    if (!takes_requests()) {
        return;
    }
    if (reader_.mid_message() && !message_began_) {
        message_began_ = now;
    }
    read();
}

// Nothing more is read meanwhile, so replies keep their order.
void Connection::postpone(rtsp::Message message, Time asked) {
    context_.slow_lane.join([this, self = shared_from_this(), message = std::move(message), asked] {
        if (!closing_) {
            const auto now = Clock::now();
            context_.methods.handle(*this, message, now, now - asked);
            serve();
        }
    });
}

void Connection::tick(Time now) {
    const auto& limits = context_.config.limits;
    if (!sessions.empty()) {
        used_at_ = now;
    }
    if (message_began_ && now - *message_began_ > limits.request_time) {
        refuse(Rejection(Status::kRequestTimeout, "the request took more than {} s to arrive",
                         limits.request_time.count()));
    } else if (now - used_at_ > limits.idle_time) {
        close("the connection was idle");
    } else if (is_unanswered(socket_.native_handle(), limits.idle_time)) {
        close("the viewer's machine stopped answering");
    }
}

void Connection::send(std::string bytes, std::function<void()> then) {
    if (closing_) {
        return;
    }
    unsent_bytes_ += bytes.size();
    unsent_.push_back({std::move(bytes), std::move(then)});
    if (unsent_bytes_ > kMaxUnsentBytes) {
        close("the viewer sends requests and does not read the replies");
    } else if (unsent_.size() == 1) {
        flush();
    }
}

void Connection::hang_up() {
    hanging_up_ = true;
    send({}, [this] { close("the viewer asked to close its connection"); });
}

void Connection::flush() {
    try {
        while (!closing_ && !unsent_.empty()) {
            if (!write(unsent_.front().bytes)) {
                wait_for_room();
                return;
            }
            // It stays queued while `then` runs, so that a send() from there only joins the queue.
            if (const auto then = std::move(unsent_.front().then)) {
                then();
            }
            unsent_.pop_front();
        }
    } catch (const std::runtime_error& error) {
        close(error.what());
    }
}

// Removes what was written. True if that was all.
bool Connection::write(std::string& bytes) {
    if (bytes.empty()) {
        return true;
    }
    std::size_t written = 0;
    if (link_) {
        written = link_->write(bytes) ? bytes.size() : 0;
    } else {
        std::error_code error;
        written = socket_.write_some(asio::buffer(bytes), error);
        if (error && error != asio::error::would_block) {
            throw std::system_error(error);
        }
    }
    bytes.erase(0, written);
    unsent_bytes_ -= written;
    return bytes.empty();
}

void Connection::wait_for_room() {
    const int copy = fcntl(link_ ? link_->fd() : socket_.native_handle(), F_DUPFD_CLOEXEC, 0);
    if (copy < 0) {
        throw_errno("cannot wait for the viewer");
    }
    room_watch_.emplace(socket_.get_executor(), copy);
    room_watch_->async_wait(asio::posix::descriptor_base::wait_write,
                            [this, self = shared_from_this()](std::error_code) {
                                room_watch_.reset();
                                flush();
                            });
}

int Connection::link() {
    if (!link_) {
        // Half a reply may be out, and the link could put a frame after it.
        if (has_unsent()) {
            throw Rejection(Status::kUnavailable, "read the earlier replies first");
        }
        link_ = context_.device.make_link(socket_.native_handle());
    }
    return link_->fd();
}

std::unique_ptr<PortPair> Connection::open_port_pair(const rtsp::Ports& viewer) {
    return context_.udp_ports.open(socket_.native_handle(), viewer);
}

void Connection::refuse(const Rejection& rejection) {
    context_.activity.count_reply(rejection.status());
    send(to_string(refusal(rejection)), {});
    close(rejection.what());
}

void Connection::close(std::string_view why) {
    if (std::exchange(closing_, true)) {
        return;
    }
    asio::post(socket_.get_executor(), [this, self = shared_from_this(), why = std::string(why)] {
        context_.on_close(*this, why);
        std::error_code ignored;
        // Do not leave the kernel holding a full buffer for a viewer that is not reading.
        if (has_unsent()) {
            std::ignore = socket_.set_option(asio::socket_base::linger(true, 0), ignored);
        }
        room_watch_.reset();
        link_.reset();
        std::ignore = socket_.close(ignored);
    });
}

}  // namespace sbvs::vsd
