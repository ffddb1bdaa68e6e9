// SPDX-License-Identifier: GPL-2.0
// Runs the RTSP connection: numbers and signs requests, and splits what comes into messages.
#pragma once

#include "client/clock.hpp"
#include "rtsp/digest.hpp"
#include "rtsp/reader.hpp"
#include "rtsp/url.hpp"
#include "util/descriptor.hpp"

namespace sbvs::client {

class Connection {
public:
    Connection(const rtsp::Url& url, Clock::duration timeout);

    int fd() const { return socket_.get(); }

    // Returns its CSeq.
    std::uint32_t send(rtsp::Request request);
    void send(const rtsp::Frame& frame) { write(to_string(frame)); }

    // Whether, after this 401, the request is worth sending again.
    bool accept_challenge(const rtsp::Response& response);

    // Reads once, without waiting. True if more may be there.
    bool receive();
    std::optional<rtsp::Message> next() { return reader_.next(); }

private:
    void write(std::string_view bytes);

    Descriptor socket_;
    rtsp::Reader reader_;
    std::uint32_t sequence_ = 0;
    std::string user_;
    std::string password_;
    std::optional<rtsp::Challenge> challenge_;
    std::uint32_t answers_ = 0;
};

}  // namespace sbvs::client
