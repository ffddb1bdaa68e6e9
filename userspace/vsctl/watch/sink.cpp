// SPDX-License-Identifier: GPL-2.0
#include "vsctl/watch/sink.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <sstream>

#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::size_t kTsPacketSize = 188;
constexpr std::size_t kPipeWriteSize = PIPE_BUF / kTsPacketSize * kTsPacketSize;
constexpr std::size_t kFileWriteSize = 1024 * kTsPacketSize;
constexpr int kPlayerPatienceMilliseconds = 2000;

struct Player {
    const char* name;
    const char* arguments;
};

// They must leave the terminal alone, and keep little, or a key would take long to show.
constexpr std::array<Player, 2> kPlayers{{
    {"mpv",
     "--no-input-terminal --quiet --msg-level=all=fatal --cache=no --demuxer-lavf-format=mpegts "
     "--demuxer-lavf-analyzeduration=0.5 -"},
    {"ffplay", "-loglevel fatal -autoexit -analyzeduration 500000 -f mpegts -i -"},
}};

bool is_installed(const std::string& program) {
    const char* path = std::getenv("PATH");
    std::istringstream folders(path != nullptr ? path : "/usr/bin:/bin");
    for (std::string folder; std::getline(folders, folder, ':');) {
        if (access(fmt::format("{}/{}", folder, program).c_str(), X_OK) == 0) {
            return true;
        }
    }
    return false;
}

// With none of this program's blocked or ignored signals, and nothing on its standard output.
pid_t spawn_shell(const std::string& command, int input) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

    pid_t pid = 0;
    const std::array<const char*, 4> arguments{"sh", "-c", command.c_str(), nullptr};
    const int error = posix_spawn(&pid, "/bin/sh", &actions, &attributes,
                                  const_cast<char**>(arguments.data()), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) {
        throw Failed("cannot start the player: {}", errno_text(error));
    }
    return pid;
}

}  // namespace

Sink::Target choose_target(const Arguments& arguments) {
    if (arguments.has("--output")) {
        const std::string& path = arguments.text("--output");
        if (path == "-" && isatty(STDOUT_FILENO) == 1) {
            throw UsageError("standard output is a terminal; pipe it to a player, or drop '-o -'");
        }
        return {.path = path};
    }
    if (arguments.has("--player")) {
        if (arguments.text("--player").empty()) {
            throw UsageError("--player needs a command, such as 'vlc -'");
        }
        return {.player = arguments.text("--player")};
    }
    for (const Player& player : kPlayers) {
        if (is_installed(player.name)) {
            return {.player = fmt::format("exec {} {}", player.name, player.arguments)};
        }
    }
    throw Unavailable(
        "neither mpv nor ffplay is installed; install one, or use --player or -o FILE");
}

Sink::Sink(const Target& target) : write_size_(kPipeWriteSize) {
    if (target.player.empty()) {
        open_file(target.path);
    } else {
        start_player(target.player);
    }
}

void Sink::open_file(const std::string& path) {
    name_ = path == "-" ? "standard output" : quote(path);
    output_ =
        Descriptor(path == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path.c_str(),
                                      O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY, 0666));
    struct stat status {};
    if (!output_ || fstat(fd(), &status) != 0) {
        throw_errno("cannot write to {}", name_);
    }
    if (S_ISBLK(status.st_mode) || isatty(fd()) == 1) {
        throw UsageError("{} is a disk or a terminal; write to a file or a pipe", name_);
    }
    if (S_ISREG(status.st_mode)) {
        write_size_ = kFileWriteSize;
    }
}

void Sink::start_player(const std::string& command) {
    name_ = "the player";
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) {
        throw_errno("cannot make a pipe to the player");
    }
    const Descriptor input(ends[0]);
    output_ = Descriptor(ends[1]);
    // Were it ignored, as a parent may leave it, the player's exit status would be lost.
    std::signal(SIGCHLD, SIG_DFL);
    player_ = spawn_shell(command, input.get());
    player_watch_ = Descriptor(static_cast<int>(syscall(SYS_pidfd_open, player_, 0)));
    if (!player_watch_) {
        throw_errno("cannot keep track of the player");
    }
}

Sink::~Sink() {
    if (player_ == 0) {
        return;
    }
    output_ = Descriptor();
    kill(player_, SIGTERM);
    if (pollfd exit{player_fd(), POLLIN}; poll(&exit, 1, kPlayerPatienceMilliseconds) != 1) {
        kill(player_, SIGKILL);
    }
    waitpid(player_, nullptr, 0);
}

bool Sink::write(std::span<const char> bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(fd(), bytes.data(), bytes.size());
        if (written < 0 && errno == EPIPE) {
            return false;
        }
        if (written < 0) {
            throw_errno("cannot write to {}", name_);
        }
        bytes = bytes.subspan(written);
    }
    return true;
}

// Some file systems report a failed write only here.
void Sink::close() {
    if (output_ && ::close(output_.release()) != 0) {
        throw_errno("cannot write to {}", name_);
    }
}

void Sink::reap_player() {
    int status = 0;
    waitpid(std::exchange(player_, 0), &status, 0);
    if (status == 0) {
        return;
    }
    throw Failed("the player {}; if it has no display here, use -o FILE",
                 WIFSIGNALED(status) ? fmt::format("was ended by signal {}", WTERMSIG(status))
                                     : fmt::format("failed with status {}", WEXITSTATUS(status)));
}

}  // namespace sbvs::vsctl
