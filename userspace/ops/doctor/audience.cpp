// SPDX-License-Identifier: GPL-2.0
#include "ops/doctor/audience.hpp"

#include <sys/resource.h>

#include <cmath>
#include <numbers>

namespace sbvs::ops {

Audience::Audience(const Context& context, std::span<const kernel::Title> titles,
                   std::chrono::microseconds allowed_delay)
    : titles_(titles),
      allowed_delay_(allowed_delay),
      receivers_(std::max(std::thread::hardware_concurrency() / 2, 1U)),
      device_(context.host().open_device()) {
    // Each stream takes a socket.
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

// Steps of the golden ratio keep any number of viewers evenly apart over the whole library, so that
// as few as possible share their reads.
Viewing Audience::choose() const {
    std::chrono::microseconds total{};
    for (const kernel::Title& title : titles_) {
        total += title.duration;
    }
    Viewing viewing{.from = std::chrono::floor<std::chrono::microseconds>(
                        total * std::fmod(requests_ * std::numbers::phi, 1))};
    while (viewing.title + 1 < titles_.size() && viewing.from >= titles_[viewing.title].duration) {
        viewing.from -= titles_[viewing.title++].duration;
    }
    return viewing;
}

void Audience::notice_ends() {
    while (const auto notice = device_->read_notice()) {
        if (notice->outcome != kernel::Outcome::kFinished) {
            throw Conflict("another command has ended one of the proof's streams");
        }
        playing_.extract(notice->stream).mapped()->end();
    }
}

std::optional<std::string> Audience::grow() {
    notice_ends();
    Viewing viewing = choose();
    viewing.inlet = std::make_shared<Inlet>(requests_++, allowed_delay_);
    const kernel::Title& title = titles_[viewing.title];
    const Descriptor socket = viewing.inlet->connect();
    try {
        playing_.emplace(device_->start_stream({.array = title.array,
                                                .title = title.name,
                                                .fd = socket.get(),
                                                .flags = {.rtp = true, .tied = true},
                                                .from = viewing.from}),
                         viewing.inlet);
    } catch (const kernel::Refused& refusal) {
        return refusal.what();
    }
    viewing.admitted = ArrivalClock::now();
    receivers_[viewings_.size() % receivers_.size()].add(viewing.inlet);
    viewings_.push_back(std::move(viewing));
    return std::nullopt;
}

std::vector<Viewing> Audience::leave() {
    notice_ends();
    device_.reset();
    receivers_.clear();
    return std::move(viewings_);
}

}  // namespace sbvs::ops
