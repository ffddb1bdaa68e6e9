// SPDX-License-Identifier: GPL-2.0
#include "sandbox/runner.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "sandbox/files.hpp"
#include "sandbox/worker.hpp"
#include "util/units.hpp"

namespace sbvs::sandbox {
namespace {

using namespace std::chrono_literals;

// Enough to re-encode any film, while a small file that never ends is stopped.
constexpr std::chrono::seconds kLeastProcessorTime = 10min;
constexpr std::chrono::seconds kProcessorTimePerMiB = 1min;
constexpr std::chrono::seconds kMostProcessorTime = 200h;
constexpr std::size_t kMaxTemporaryFiles = 256;

std::chrono::seconds processor_time_for(const std::vector<std::string>& files) {
    std::chrono::seconds time = kLeastProcessorTime;
    for (const std::string& path : files) {
        struct stat status {};
        if (path == "-" || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))) {
            return kMostProcessorTime;
        }
        time += kProcessorTimePerMiB * (status.st_size >> 20);
    }
    return std::min(time, kMostProcessorTime);
}

// The rest of the environment may hold secrets.
std::vector<char*> worker_environment() {
    std::vector<char*> kept;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view text = *entry;
        if (text.starts_with("TMPDIR=") || text.starts_with("LD_LIBRARY_PATH=")) {
            kept.push_back(*entry);
        }
    }
    kept.push_back(nullptr);
    return kept;
}

// It has no terminal, so it can neither write to that nor get its signals.
pid_t spawn(std::string program, const Descriptor& channel) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, channel.get(), kWorkerChannel);
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        posix_spawn_file_actions_addopen(&actions, standard, "/dev/null", O_RDWR, 0);
    }
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

    std::string argument(kWorkerArgument);
    const std::array<char*, 3> arguments{program.data(), argument.data(), nullptr};
    pid_t pid = -1;
    const int code = posix_spawn(&pid, program.c_str(), &actions, &attributes, arguments.data(),
                                 worker_environment().data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (code != 0) {
        errno = code;
        throw_errno("cannot run {}, which must be installed beside this program", program);
    }
    return pid;
}

// A slow disk or file server is no fault of the file.
bool waits_for_storage(std::uint32_t pid) {
    std::error_code gone;
    for (std::filesystem::directory_iterator thread(fmt::format("/proc/{}/task", pid), gone), end;
         thread != end; thread.increment(gone)) {
        std::string line;
        std::getline(std::ifstream(thread->path() / "stat"), line);
        if (line.substr(line.rfind(')') + 1).starts_with(" D")) {
            return true;
        }
    }
    return false;
}

// One job's side of the talk, as the program hears it.
class Conversation {
public:
    Conversation(const Job& job, Channel channel, std::uint32_t pid)
        : job_(job), channel_(std::move(channel)), pid_(pid) {}

    // Nothing if the job died.
    std::optional<Bytes> run() {
        const Descriptor ring_file = SharedRing::make_file();
        SharedRing ring(ring_file);
        channel_.receive_through(ring);
        channel_.send(Kind::kRequest, job_.number, job_.request, ring_file.get());
        while (auto message = channel_.receive([this] { wait(); })) {
            silence_ = {};
            if (message->kind == Kind::kResult) {
                return std::move(message->body);
            }
            if (message->kind == Kind::kOutput) {
                job_.on_output(message->subject, std::move(message->body));
            } else if (message->kind == Kind::kOpen || message->kind == Kind::kTemporary) {
                give_file(*message);
            } else {
                throw_error(*message);
            }
        }
        return std::nullopt;
    }

private:
    // Waits are counted, and not timed, so that a program that was suspended can go on.
    void wait() {
        silence_ += waits_for_storage(pid_) ? 0ms : kWaitStep;
        if (silence_ > job_.longest_silence) {
            throw BadInput("reading {} made no progress for {}; check that it plays",
                           name_of_input(job_.files.at(0)), format_span(job_.longest_silence));
        }
        if (job_.while_waiting) {
            job_.while_waiting();
        }
    }

    void give_file(const Message& message) {
        const std::string path = format::Record::to_text(message.body);
        const bool temporary = message.kind == Kind::kTemporary;
        if (temporary ? ++temporary_files_ > kMaxTemporaryFiles
                      : std::ranges::count(job_.files, path) == 0) {
            throw BadInput("reading {} asked for a file that it may not have",
                           name_of_input(job_.files.at(0)));
        }
        // Or a job that asks without listening could make us wait for it, beyond any limit.
        if (channel_.is_full()) {
            throw BadInput("reading {} asked for files, and did not take them",
                           name_of_input(job_.files.at(0)));
        }
        try {
            const Descriptor file = temporary ? make_temporary_file() : open_input(path);
            channel_.send(Kind::kFile, 0, {}, file.get());
        } catch (const Error& error) {
            channel_.send(error);
        }
    }

    const Job& job_;
    Channel channel_;
    std::uint32_t pid_;
    std::chrono::milliseconds silence_{};
    std::size_t temporary_files_ = 0;
};

[[noreturn]] void throw_death(int status, const std::string& name, std::chrono::seconds limit) {
    const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (signal == SIGXCPU) {
        throw BadInput("reading {} took more than its limit of {} minutes of processor time", name,
                       limit / 1min);
    }
    if (signal == SIGKILL) {
        throw Failed("the process that read {} was killed, perhaps for lack of memory", name);
    }
    if (signal == 0) {
        throw Failed("the process that should read {} ended early; check that vsctl-load runs",
                     name);
    }
    throw BadInput("the process that read {} crashed ({}); the file may be damaged", name,
                   strsignal(signal));
}

}  // namespace

Runner::Runner(const std::string& program) {
    Descriptor other;
    worker_ = Channel::make(other);
    pid_ = spawn(program, other);
}

Runner::~Runner() {
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
}

Bytes Runner::run(const Job& job) {
    const std::chrono::seconds limit = processor_time_for(job.files);
    Descriptor other;
    Channel channel = Channel::make(other);
    worker_->send(Kind::kStart, limit.count(), {}, std::exchange(other, {}).get());
    // The time that the worker's libraries take to load is not the job's silence.
    const auto started = worker_->receive();
    std::optional<Bytes> result;
    try {
        result = Conversation(job, std::move(channel), started ? started->subject : 0).run();
    } catch (...) {
        reap();
        throw;
    }
    if (const int status = reap(); !result) {
        throw_death(status, name_of_input(job.files.at(0)), limit);
    }
    return *std::move(result);
}

int Runner::reap() {
    worker_->send(Kind::kReap);
    const auto answer = worker_->receive();
    return answer ? static_cast<int>(answer->subject) : 0;
}

}  // namespace sbvs::sandbox
