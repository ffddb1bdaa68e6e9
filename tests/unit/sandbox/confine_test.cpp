// SPDX-License-Identifier: GPL-2.0
#include "sandbox/confine.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <pthread.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace sbvs::sandbox {
namespace {

// Whether `attempt` returns true in a child, which is confined or not.
bool succeeds(bool confined, bool (*attempt)()) {
    constexpr int kRefused = 42;  // A sanitizer that dies ends with 1.
    const pid_t child = fork();
    if (child == 0) {
        if (confined) {
            drop_privilege();
            restrict_system_calls();
        }
        _exit(attempt() ? 0 : kRefused);
    }
    int status = 0;
    waitpid(child, &status, 0);
    EXPECT_TRUE(WIFEXITED(status));
    EXPECT_THAT(WEXITSTATUS(status), testing::AnyOf(0, kRefused));
    return WEXITSTATUS(status) == 0;
}

TEST(Confinement, RulesOutWhatAParserHasNoNeedOf) {
    const std::pair<const char*, bool (*)()> attempts[]{
        {"a socket", [] { return socket(AF_INET, SOCK_DGRAM, 0) >= 0; }},
        {"a local socket", [] { return socket(AF_UNIX, SOCK_STREAM, 0) >= 0; }},
        {"writing", [] { return open("/dev/null", O_WRONLY) >= 0; }},
        {"a signal", [] { return kill(getpid(), 0) == 0; }},
        {"a process", [] { return syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) >= 0; }},
        {"a program", [] { return execl("/bin/true", "true", nullptr) == 0; }}};
    for (const auto& [what, attempt] : attempts) {
        EXPECT_TRUE(succeeds(false, attempt)) << what;
        EXPECT_FALSE(succeeds(true, attempt)) << what;
    }
}

TEST(Confinement, HidesAllFilesButFonts) {
    if (syscall(SYS_landlock_create_ruleset, nullptr, 0, 1) < 0) {
        GTEST_SKIP() << "the kernel lacks Landlock";
    }
    EXPECT_FALSE(succeeds(true, [] { return open("/etc/passwd", O_RDONLY) >= 0; }));
    EXPECT_TRUE(succeeds(true, [] { return open("/etc/fonts/fonts.conf", O_RDONLY) >= 0; }));
}

TEST(Confinement, AllowsThreads) {
    EXPECT_TRUE(succeeds(true, [] {
        // UBSan's checks of a std::thread would need a pipe.
        pthread_t thread{};
        const auto nothing = [](void*) -> void* { return nullptr; };
        return pthread_create(&thread, nullptr, nothing, nullptr) == 0 &&
               pthread_join(thread, nullptr) == 0;
    }));
}

}  // namespace
}  // namespace sbvs::sandbox
