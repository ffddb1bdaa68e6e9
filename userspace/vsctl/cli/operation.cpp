// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/operation.hpp"

#include <poll.h>
#include <sys/eventfd.h>

#include <csignal>
#include <mutex>
#include <thread>

#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

// An operation that waits for a pipe or a disk cannot notice a stop request. After this long it is
// ended as a crash would end it, which every operation is safe against.
constexpr int kGraceMs = 250;

class Console : public ops::Observer {
public:
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        progress_.show(stage, done, total);
    }
    bool wants_progress() const override { return progress_.is_shown(); }
    void note(const std::string& text) override { tell(text); }
    void warning(const std::string& text) override { warn(text); }

private:
    Progress progress_;
};

// Ctrl-C also ends the reader of an export. SIGPIPE has to wait, or it would hide the real cause.
void mask_broken_pipe(int how) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    pthread_sigmask(how, &set, nullptr);
}

// Turns a signal into a stop request, on a thread of its own.
class CancellingConsole : public Console {
public:
    explicit CancellingConsole(std::string_view last_words) : last_words_(last_words) {
        if (!finished_) {
            throw_errno("cannot wait for signals");
        }
        mask_broken_pipe(SIG_BLOCK);
        watcher_ = std::jthread([this] { watch(); });
    }
    ~CancellingConsole() override {
        eventfd_write(finished_.get(), 1);
        mask_broken_pipe(SIG_UNBLOCK);
    }

    std::stop_token token() const { return stop_.get_token(); }

    // The watcher may not have woken yet. Ctrl-C also ends the program that feeds a load, and the
    // part that came must not be committed as a whole title.
    void committing() override {
        const std::scoped_lock lock(mutex_);
        committing_ = true;
        if (interruptions_.pending()) {
            stop_.request_stop();
        }
    }

    // Once the operation is committing, its own outcome is reported, unless it was cancelled.
    void die_if_interrupted(bool cancelled = false) {
        const std::scoped_lock lock(mutex_);
        if (interruptions_.pending() && (cancelled || !committing_)) {
            interruptions_.obey(last_words_);
        }
    }

private:
    void watch() {
        std::array<pollfd, 2> waits{{{finished_.get(), POLLIN}, {interruptions_.fd(), POLLIN}}};
        TEMP_FAILURE_RETRY(poll(waits.data(), waits.size(), -1));
        if (waits[0].revents != 0) {
            return;
        }
        stop_.request_stop();
        if (TEMP_FAILURE_RETRY(poll(waits.data(), 1, kGraceMs)) == 0) {
            die_if_interrupted();
        }
    }

    std::string_view last_words_;
    Interruptions interruptions_;
    Descriptor finished_{eventfd(0, EFD_CLOEXEC)};
    std::stop_source stop_;
    std::mutex mutex_;  // protects `committing_`, and is held by whoever ends the program
    bool committing_ = false;
    std::jthread watcher_;  // last, so that it is joined first
};

}  // namespace

const ops::Context& context() {
    static const auto host = ops::local_host();
    static Console console;
    static const ops::Context context(*host, console);
    return context;
}

void run_cancellable(std::string_view last_words,
                     const std::function<void(const ops::Context&)>& command) {
    CancellingConsole console(last_words);
    try {
        command(ops::Context(context().host(), console, console.token()));
        flush_output();
    } catch (const Error& error) {
        console.die_if_interrupted(error.kind() == ErrorKind::kCancelled);
        throw;
    }
    console.die_if_interrupted();
}

}  // namespace sbvs::vsctl
