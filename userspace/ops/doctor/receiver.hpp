// SPDX-License-Identifier: GPL-2.0
// Receives many streams on the loopback device. Private to this library.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "ops/doctor/reception.hpp"
#include "util/descriptor.hpp"

namespace sbvs::ops {

// The receiving end of one stream.
class Inlet {
public:
    // Each number has an address of its own, as a viewer has.
    Inlet(std::uint32_t number, std::chrono::microseconds allowed_delay);

    // A socket that is connected to it, for the module to take.
    Descriptor connect() const;
    // Nothing more will be sent. Any thread may call it.
    void end() { ended_ = true; }

    // These are for after its Receiver has gone.
    const Reception& reception() const { return reception_; }
    // Whether datagrams were lost because this process did not read them in time.
    bool overflowed() const { return overflowed_; }

private:
    friend class Receiver;

    // False once it has ended, and is closed.
    bool drain(std::span<std::uint8_t> buffer);
    bool read_one(std::span<std::uint8_t> buffer);

    Descriptor socket_;
    Reception reception_;
    std::atomic<bool> ended_ = false;
    bool overflowed_ = false;
};

// A thread that reads inlets. When it goes, it reads what is left in them.
class Receiver {
public:
    void add(std::shared_ptr<Inlet> inlet);

private:
    void run(const std::stop_token& stop);

    std::mutex mutex_;  // protects `added_`
    std::vector<std::shared_ptr<Inlet>> added_;
    std::jthread thread_{[this](const std::stop_token& stop) { run(stop); }};
};

}  // namespace sbvs::ops
