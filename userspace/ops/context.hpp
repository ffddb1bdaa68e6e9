// SPDX-License-Identifier: GPL-2.0
// What every operation is given besides its request.
//
// An operation is a function from a Context and a request to a result. It throws Error, whose
// kind() says what went wrong. It knows nothing of flags, signals or terminals: those belong to
// the program that calls it.
#pragma once

#include <chrono>
#include <functional>
#include <stop_token>

#include "ops/host.hpp"

namespace sbvs::ops {

// Hears from an operation while it runs, on the operation's thread. This one ignores it all.
class Observer {
public:
    virtual ~Observer() = default;

    // Called often. The total is 0 when it is unknown.
    virtual void progress(const std::string& /*stage*/, std::uint64_t /*done*/,
                          std::uint64_t /*total*/) {}
    // An operation may skip work that it would do only to report progress.
    virtual bool wants_progress() const { return false; }
    // What the operation is doing, or waiting for.
    virtual void note(const std::string& /*text*/) {}
    // Something is wrong, but the operation goes on.
    virtual void warning(const std::string& /*text*/) {}
    // The operation's last, short steps come next, and should not be cut short. A stop that is
    // requested from within this call is the last that can cancel it.
    virtual void committing() {}
};

// An operation that has several results hands each over as soon as it is ready.
template <typename Result>
using ForEach = std::function<void(const Result&)>;

class Context {
public:
    explicit Context(Host& host);
    Context(Host& host, Observer& observer, std::stop_token stop = {})
        : host_(host), observer_(observer), stop_(std::move(stop)) {}

    Host& host() const { return host_; }
    kernel::Control& control() const { return host_.control(); }
    Observer& observer() const { return observer_; }
    bool stop_requested() const { return stop_.stop_requested(); }

    // The places at which an operation can be cancelled. Each throws Cancelled once a stop has
    // been requested, so the operation must be safe to abandon there.
    void throw_if_cancelled() const;
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) const;
    void sleep(std::chrono::milliseconds time) const;
    // The last such place before a change that cannot be undone.
    void commit() const;

    // For steps that must be finished even after a stop, such as undoing others.
    Context uncancellable() const { return {host_, observer_}; }
    // For a step that reports to another observer.
    Context with(Observer& observer) const { return {host_, observer, stop_}; }
    // Returns when `fd` is readable, the time is up or a stop is requested.
    void wait_readable(int fd, std::optional<std::chrono::milliseconds> time = {}) const;

private:
    Host& host_;
    Observer& observer_;
    std::stop_token stop_;
};

}  // namespace sbvs::ops
