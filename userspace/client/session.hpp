// SPDX-License-Identifier: GPL-2.0
// Runs the thread behind a Viewer, and passes calls to it. One mutex covers the controller and all
// that it owns. The thread holds it except while it sleeps.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "client/controller.hpp"

namespace sbvs::client {

class Session {
public:
    using Action = std::function<void(Controller&)>;

    Session(const rtsp::Url& url, const Options& options);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session() { stop(); }

    // Has the thread run it, with the receiver diverted, and throws what it throws.
    void command(const Action& action);
    void set_paused(bool paused);
    Chunk read(std::span<std::uint8_t> into, Time deadline);
    void stop() noexcept;

    int descriptor() const { return readable_.fd(); }
    const Title& title() const { return title_; }
    std::size_t buffer_size() const { return buffer_size_; }
    Status status() const;
    Statistics statistics() const;

private:
    struct Command {
        const Action& action;
        std::exception_ptr failure;
        bool done = false;
    };

    void work();
    void run_command(Command& command);
    void sleep(const Awaited& descriptors, Time until);
    bool has_failed() const;
    bool can_read() const;
    void publish();
    void check_usable() const;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    EventFd wake_;
    EventFd readable_;
    Command* command_ = nullptr;
    bool stopping_ = false;
    bool over_ = false;  // the thread has finished
    std::exception_ptr failure_;

    std::optional<Controller> controller_;
    Title title_;
    std::size_t buffer_size_ = 0;
    std::once_flag joined_;
    std::thread thread_;
};

}  // namespace sbvs::client
