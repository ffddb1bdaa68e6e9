// SPDX-License-Identifier: GPL-2.0
// vsctl-load: the worker in whose children outside files are parsed. Only it links FFmpeg.
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "ingest/jobs.hpp"
#include "sandbox/worker.hpp"

int main(int argc, char** argv) {
    if (argc == 2 && argv[1] == sbvs::sandbox::kWorkerArgument) {
        return sbvs::ingest::serve_as_worker(sbvs::ingest::run_job);
    }
    // Scripts may give it vsctl's `title add` and `plan`.
    const auto vsctl = std::filesystem::read_symlink("/proc/self/exe").replace_filename("vsctl");
    execv(vsctl.c_str(), argv);
    std::perror(vsctl.c_str());
    return 1;
}
