// SPDX-License-Identifier: GPL-2.0
// Cuts the bytes of a connection, however they arrive, into messages. It serves either end.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "rtsp/message.hpp"

namespace sbvs::rtsp {

class Reader {
public:
    // `max_bytes` bounds a request or response with its body, and a frame's payload.
    explicit Reader(std::size_t max_bytes = 65536) : max_bytes_(max_bytes) {}

    void feed(std::string_view bytes);

    // The next whole message, if it has arrived. Throws Rejection at anything malformed or too
    // large, after which the connection is of no more use.
    std::optional<Message> next();

    // Whether part of a message is waiting for the rest, once next() has returned nothing.
    bool mid_message() const { return head_ || start_ < buffer_.size(); }

private:
    // A request or response that is waiting for its body.
    struct Head {
        Message message;
        std::size_t body_size = 0;
    };

    std::string_view unread() const { return std::string_view(buffer_).substr(start_); }
    std::optional<Message> take_frame();
    std::optional<Head> take_head();
    std::optional<Message> take_body();

    std::size_t max_bytes_;
    std::string buffer_;
    std::size_t start_ = 0;
    std::size_t searched_ = 0;  // unread bytes known not to end the head; keeps the work linear
    std::optional<Head> head_;
};

}  // namespace sbvs::rtsp
