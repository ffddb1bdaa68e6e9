// SPDX-License-Identifier: GPL-2.0
// Keeps an array full of streams that this process receives. Private to this library.
#pragma once

#include <deque>
#include <map>

#include "ops/context.hpp"
#include "ops/doctor/receiver.hpp"

namespace sbvs::ops {

struct Viewing {
    std::size_t title = 0;  // an index into the audience's titles
    std::chrono::microseconds from{};
    ArrivalClock::time_point admitted;
    std::shared_ptr<Inlet> inlet;
};

// Its streams are tied to a descriptor, so the module ends them however this process ends.
class Audience {
public:
    Audience(const Context& context, std::span<const kernel::Title> titles,
             std::chrono::microseconds allowed_delay);

    // Starts one more stream. Returns admission's reason if it is refused.
    std::optional<std::string> grow();
    // Ends the streams, and returns every one that there has been.
    std::vector<Viewing> leave();

    std::uint32_t size() const { return playing_.size(); }
    std::uint64_t requests() const { return requests_; }

private:
    void notice_ends();
    Viewing choose() const;

    std::span<const kernel::Title> titles_;
    std::chrono::microseconds allowed_delay_;
    std::uint64_t requests_ = 0;
    std::vector<Viewing> viewings_;
    std::map<kernel::StreamId, std::shared_ptr<Inlet>> playing_;
    std::deque<Receiver> receivers_;
    std::unique_ptr<kernel::Device> device_;  // last, so that the streams end first
};

}  // namespace sbvs::ops
