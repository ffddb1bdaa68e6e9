// SPDX-License-Identifier: GPL-2.0
// The jobs that read outside files, and how their requests and results cross the sandbox's wall.
// This folder needs no FFmpeg. ingest/jobs.cpp does the jobs, and ops/sandbox.hpp asks for them.
#pragma once

#include <memory>

#include "format/extras.hpp"
#include "format/title.hpp"
#include "ingest/options.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

enum class Job : std::uint32_t {
    kLoad,        // Options; blocks, and a LoadResult
    kProbe,       // Options; a LoadResult with only the duration that the file claims
    kPoster,      // a path; a JPEG file
    kNfo,         // a path; a description, or nothing if the file has none
    kChapters,    // a path; a description with only chapters
    kManifest,    // a path; a Manifest
    kSavedTitle,  // a path; a SavedTitle
    kRestore,     // RestoreOptions; blocks, and a LoadResult
    kTrace,       // a TraceRequest; a Trace
};

struct LoadResult {
    format::Title title;
    format::Extras extras;
};

// Decoding throws Damaged.
format::Bytes encode(const Options& options);
format::Bytes encode(const LoadResult& result);
Options decode_options(format::ByteView bytes);
LoadResult decode_load_result(format::ByteView bytes);

// A poster that is only a frame of the title says so in a comment, and is not handed on to a title
// that replaces it.
void mark_as_frame(format::Bytes& jpeg);
bool is_marked_as_frame(format::ByteView jpeg);

// Every file that loading with them reads.
std::vector<std::string> files_of(const Options& options);

class Worker {
public:
    virtual ~Worker() = default;

    // The job may open only `files`, of which there is at least one.
    virtual format::Bytes run(Job job, format::Bytes request, std::vector<std::string> files,
                              Sink& sink) = 0;
};

// Runs each job in a confined child of vsctl-load, which lies beside this program.
std::unique_ptr<Worker> start_worker();

using JobRunner = format::Bytes (*)(Job job, format::ByteView request, Sink& sink);
// The other side of that. Returns an exit status.
int serve_as_worker(JobRunner run);

}  // namespace sbvs::ingest
