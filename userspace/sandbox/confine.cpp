// SPDX-License-Identifier: GPL-2.0
#include "sandbox/confine.hpp"

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/landlock.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <memory>

#include "util/descriptor.hpp"
#include "util/system_error.hpp"

namespace sbvs::sandbox {
namespace {

constexpr uid_t kNobody = 65534;
constexpr std::uint64_t kLeastMemory = 1ULL << 30;
constexpr std::uint64_t kMostMemory = 4ULL << 30;

constexpr std::array kReadableFolders{"/etc/fonts",
                                      "/usr/share/fonts",
                                      "/usr/local/share/fonts",
                                      "/usr/share/fontconfig",
                                      "/var/cache/fontconfig",
                                      "/sys/devices/system/cpu"};

// A name that this architecture lacks is skipped. The channel is connected, so sendmsg() can reach
// nothing else.
constexpr std::array kAllowedCalls{"read",
                                   "readv",
                                   "pread64",
                                   "write",
                                   "writev",
                                   "pwrite64",
                                   "lseek",
                                   "_llseek",
                                   "close",
                                   "poll",
                                   "ppoll",
                                   "recvmsg",
                                   "sendmsg",
                                   "fstat",
                                   "fstat64",
                                   "newfstatat",
                                   "fstatat64",
                                   "statx",
                                   "fstatfs",
                                   "getdents64",
                                   "access",
                                   "faccessat",
                                   "readlink",
                                   "readlinkat",
                                   "brk",
                                   "mmap",
                                   "mmap2",
                                   "munmap",
                                   "mremap",
                                   "mprotect",
                                   "madvise",
                                   "futex",
                                   "set_robust_list",
                                   "rseq",
                                   "sched_getaffinity",
                                   "sched_yield",
                                   "clock_gettime",
                                   "gettimeofday",
                                   "clock_nanosleep",
                                   "getrandom",
                                   "getpid",
                                   "gettid",
                                   "getuid",
                                   "geteuid",
                                   "getgid",
                                   "getegid",
                                   "sysinfo",
                                   "rt_sigaction",
                                   "rt_sigprocmask",
                                   "rt_sigreturn",
                                   "sigaltstack",
                                   "restart_syscall",
                                   "exit",
                                   "exit_group"};

void check(long result, const char* action) {
    if (result < 0) {
        throw_errno("cannot {} for the program that reads media", action);
    }
}

void leave_root() {
    // In a user namespace there may be no other user. Root then has only its own files, which it
    // cannot write to here.
    if (geteuid() == 0 && setgroups(0, nullptr) == 0 && setresgid(kNobody, kNobody, kNobody) == 0) {
        check(setresuid(kNobody, kNobody, kNobody), "change the user");
    }
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
    check(syscall(SYS_capset, &header, none.data()), "drop capabilities");
    check(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), "rule out new privileges");
    check(prctl(PR_SET_DUMPABLE, 0, 0, 0, 0), "rule out tracing");
}

void hide_files() {
    const landlock_ruleset_attr handled{(LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1};
    const Descriptor rules(syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0));
    if (!rules) {
        return;
    }
    for (const char* folder : kReadableFolders) {
        // It stays open, or a network file system could forget the inode that the rule is for.
        const landlock_path_beneath_attr rule{
            LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR, open(folder, O_PATH)};
        if (rule.parent_fd >= 0) {
            check(syscall(SYS_landlock_add_rule, rules.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0),
                  "allow fonts");
        }
    }
    check(syscall(SYS_landlock_restrict_self, rules.get(), 0), "hide files");
}

void set_limit(int resource, rlim_t soft, rlim_t hard) {
    rlimit limit{};
    check(getrlimit(static_cast<__rlimit_resource>(resource), &limit), "read a limit");
    limit = {std::min(soft, limit.rlim_cur), std::min(hard, limit.rlim_max)};
    check(setrlimit(static_cast<__rlimit_resource>(resource), &limit), "set a limit");
}

}  // namespace

void drop_privilege() {
    // If memory runs out all the same, this is what the kernel should end.
    std::ofstream("/proc/self/oom_score_adj") << 1000;
    leave_root();
    hide_files();
}

void restrict_system_calls() {
    const std::unique_ptr<void, void (*)(void*)> filter(seccomp_init(SCMP_ACT_ERRNO(EPERM)),
                                                        seccomp_release);
    const auto require = [](int result) {
        errno = -result;
        check(result, "restrict system calls");
    };
    const auto allow_if = [&](int call, unsigned argument, std::uint64_t mask, std::uint64_t bits) {
        const scmp_arg_cmp test{argument, SCMP_CMP_MASKED_EQ, mask, bits};
        require(seccomp_rule_add_array(filter.get(), SCMP_ACT_ALLOW, call, 1, &test));
    };
    require(filter ? 0 : -ENOMEM);
    for (const char* name : kAllowedCalls) {
        if (const int call = seccomp_syscall_resolve_name(name); call >= 0) {
            require(seccomp_rule_add(filter.get(), SCMP_ACT_ALLOW, call, 0));
        }
    }
    allow_if(SCMP_SYS(openat), 2, O_ACCMODE | O_CREAT | O_TRUNC, O_RDONLY);
    allow_if(SCMP_SYS(clone), 0, CLONE_THREAD, CLONE_THREAD);
    allow_if(SCMP_SYS(tgkill), 0, UINT32_MAX, getpid());
    for (const int command : {F_GETFD, F_SETFD, F_GETFL}) {
        allow_if(SCMP_SYS(fcntl), 1, UINT32_MAX, command);
    }
    // A filter cannot read its flags, and this makes glibc use clone().
    require(seccomp_rule_add(filter.get(), SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0));
    if (seccomp_load(filter.get()) < 0) {
        throw Failed(
            "the kernel refuses the filter that confines the program that reads media; "
            "use a kernel with CONFIG_SECCOMP_FILTER");
    }
}

std::uint64_t memory_limit() {
    const std::uint64_t installed = std::uint64_t{1} * sysconf(_SC_PHYS_PAGES) * getpagesize();
    return std::clamp(installed / 2, kLeastMemory, kMostMemory);
}

void limit_resources(std::chrono::seconds processor_time) {
    set_limit(RLIMIT_DATA, memory_limit(), memory_limit());
    // That leaves out shared and read-only mappings. The libraries and malloc's arenas need room.
    set_limit(RLIMIT_AS, memory_limit() + kMostMemory, memory_limit() + kMostMemory);
    set_limit(RLIMIT_CPU, processor_time.count(), processor_time.count() + 1);
    set_limit(RLIMIT_CORE, 0, 0);
}

}  // namespace sbvs::sandbox
