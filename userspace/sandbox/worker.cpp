// SPDX-License-Identifier: GPL-2.0
#include "sandbox/worker.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>

#include "sandbox/confine.hpp"
#include "sandbox/files.hpp"

namespace sbvs::sandbox {
namespace {

[[noreturn]] void run_job(Message start, const JobHandler& handler, const Error* unconfined) {
    close(kWorkerChannel);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    Channel channel(std::move(start.file));
    std::optional<SharedRing> ring;
    try {
        if (unconfined != nullptr) {
            throw Failed("{}", unconfined->what());
        }
        limit_resources(std::chrono::seconds(start.subject));
        const std::uint64_t memory = memory_limit();
        restrict_system_calls();
        open_files_through(channel);
        try {
            const Message request = channel.receive().value();
            channel.send_through(ring.emplace(request.file));
            channel.send(Kind::kResult, 0, handler(request.subject, request.body, channel));
        } catch (const std::bad_alloc&) {
            throw BadInput("reading the file takes more than the limit of {} MiB of memory",
                           memory >> 20);
        }
    } catch (const Error& error) {
        channel.send(error);
    } catch (const std::exception& error) {
        channel.send(Failed("{}", error.what()));
    }
    _exit(0);
}

}  // namespace

int serve_jobs(const JobHandler& handler) {
    close_range(kWorkerChannel + 1, ~0U, 0);
    const Channel program{Descriptor(kWorkerChannel)};
    std::optional<Error> unconfined;
    try {
        drop_privilege();
    } catch (const Error& error) {
        unconfined = error;
    }
    while (auto start = program.receive()) {
        const pid_t child = fork();
        if (child == 0) {
            run_job(*std::move(start), handler, unconfined ? &*unconfined : nullptr);
        }
        start.reset();
        program.send(Kind::kStart, child);
        program.receive();  // kReap, or the program's end
        int status = 0;
        if (child > 0) {
            kill(child, SIGKILL);
            waitpid(child, &status, 0);
        }
        program.send(Kind::kReap, status);
    }
    return 0;
}

}  // namespace sbvs::sandbox
