// SPDX-License-Identifier: GPL-2.0
#include "client/session.hpp"

#include <poll.h>

#include <csignal>

#include "client/failure.hpp"

namespace sbvs::client {
namespace {

// Unwinds the thread from wherever it sleeps.
struct Stopping {};

// The exception being handled, as the Failure that callers are promised.
Failure current_failure() {
    try {
        throw;
    } catch (const Failure& failure) {
        return failure;
    } catch (const rtsp::Rejection& rejection) {
        return {Cause::kProtocol, "cannot understand the server: " + excerpt(rejection.what())};
    } catch (const std::exception& error) {
        return {Cause::kSystem, error.what()};
    }
}

std::exception_ptr capture_failure() {
    const Failure failure = current_failure();
    return failure.cause() == Cause::kRefused ? std::current_exception()
                                              : std::make_exception_ptr(failure);
}

// Signals are the application's, and must go to its own threads.
class SignalsBlocked {
public:
    SignalsBlocked() {
        sigset_t all;
        sigfillset(&all);
        // A fault that is blocked would skip the application's handler.
        for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
            sigdelset(&all, fault);
        }
        pthread_sigmask(SIG_SETMASK, &all, &previous_);
    }
    ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

private:
    sigset_t previous_;
};

}  // namespace

Session::Session(const rtsp::Url& url, const Options& options) {
    try {
        const std::lock_guard lock(mutex_);
        controller_.emplace(url, options, std::bind_front(&Session::sleep, this));
        title_ = controller_->title();
        buffer_size_ = controller_->receiver().buffer().capacity();
        const SignalsBlocked blocked;
        thread_ = std::thread(&Session::work, this);
    } catch (const std::exception&) {
        std::rethrow_exception(capture_failure());
    }
}

void Session::work() {
    const std::lock_guard lock(mutex_);
    try {
        for (;;) {
            if (command_ != nullptr) {
                run_command(*command_);
            } else {
                controller_->step();
            }
        }
    } catch (const Stopping&) {
    } catch (const std::exception&) {
        // Even a mere rejection is the end, when it is of a request that the viewer did not make.
        const Failure failure = current_failure();
        failure_ = std::make_exception_ptr(
            is_fatal(failure.cause()) ? failure : Failure(Cause::kEnded, failure.what()));
    }
    controller_->receiver().rejoin();
    controller_->receiver().settle(Time::max());
    over_ = true;
    command_ = nullptr;
    publish();

    // Nobody else touches the sockets, and callers need not wait for this.
    mutex_.unlock();
    try {
        controller_->hang_up();
    } catch (const std::exception&) {
        // The server frees the stream by itself when the connection closes or falls silent.
    }
    mutex_.lock();
}

void Session::run_command(Command& command) {
    try {
        controller_->receiver().divert();
        command.action(*controller_);
    } catch (const std::exception&) {
        if (is_fatal(current_failure().cause())) {
            throw;
        }
        command.failure = capture_failure();
    }
    controller_->receiver().rejoin();
    command.done = true;
    command_ = nullptr;
    publish();
}

void Session::sleep(const Awaited& descriptors, Time until) {
    publish();
    std::array<pollfd, 4> waits{{{wake_.fd(), POLLIN},
                                 {descriptors[0], POLLIN},
                                 {descriptors[1], POLLIN},
                                 {descriptors[2], POLLIN}}};
    mutex_.unlock();
    poll(waits.data(), waits.size(), milliseconds_until(until));
    mutex_.lock();
    wake_.set(false);
    if (stopping_) {
        throw Stopping();
    }
}

// Once the end of the title is here, it no longer matters that the server has gone.
bool Session::has_failed() const {
    return failure_ && !(controller_->receiver().ended() && controller_->status().scale > 0);
}

bool Session::can_read() const {
    return stopping_ || has_failed() || (controller_ && controller_->can_read());
}

void Session::publish() {
    readable_.set(can_read());
    changed_.notify_all();
}

void Session::check_usable() const {
    if (stopping_) {
        fail(Cause::kUsage, "the viewer has been stopped; make another");
    }
    if (failure_) {
        std::rethrow_exception(failure_);
    }
}

void Session::command(const Action& action) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return command_ == nullptr; });
    check_usable();

    // At once, as the thread may be waiting for a reply that is stuck behind media.
    controller_->receiver().divert();
    Command command{action};
    command_ = &command;
    wake_.set(true);
    publish();
    changed_.wait(lock, [&] { return command.done || over_; });
    if (!command.done) {
        check_usable();
    }
    if (command.failure) {
        std::rethrow_exception(command.failure);
    }
}

void Session::set_paused(bool paused) {
    std::unique_lock lock(mutex_);
    if (stopping_) {
        check_usable();
    }
    controller_->want_pause(paused);
    wake_.set(true);
    publish();
    changed_.wait(lock, [&] { return over_ || !controller_->pause_is_pending(); });
}

Chunk Session::read(std::span<std::uint8_t> into, Time deadline) {
    std::unique_lock lock(mutex_);
    if (!changed_.wait_until(lock, deadline, [&] { return can_read(); })) {
        return {};
    }
    if (stopping_) {
        return {.end = true};
    }
    if (!controller_->can_read()) {
        std::rethrow_exception(failure_);
    }
    const bool was_full = !controller_->receiver().has_room();
    const Chunk chunk = controller_->read(into);
    if (was_full || controller_->out_of_step()) {
        wake_.set(true);
    }
    readable_.set(can_read());
    return chunk;
}

void Session::stop() noexcept {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
        wake_.set(true);
        publish();
    }
    std::call_once(joined_, [&] { thread_.join(); });
}

Status Session::status() const {
    const std::lock_guard lock(mutex_);
    Status status = controller_->status();
    if (stopping_) {
        status.state = State::kStopped;
    } else if (has_failed()) {
        status.state = State::kFailed;
    }
    return status;
}

Statistics Session::statistics() const {
    const std::lock_guard lock(mutex_);
    return controller_->statistics();
}

}  // namespace sbvs::client
