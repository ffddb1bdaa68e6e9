// SPDX-License-Identifier: GPL-2.0
// Reads outside files. Each call runs in a child that has no privilege, no network, and limits on
// its memory and time.
#pragma once

#include "ingest/job/backup.hpp"
#include "ingest/job/trace.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

// Passes a job's notes and progress on to an operation's observer, and takes no blocks.
class ObservingSink : public ingest::Sink {
public:
    explicit ObservingSink(const Context& context) : context_(context) {}

    void block(std::uint16_t track, std::vector<std::uint8_t> bytes) override;
    void note(const std::string& text) override { context_.observer().warning(text); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        context_.progress(stage, done, total);
    }

private:
    const Context& context_;
};

// Starting one costs far more than a small job does, so an operation keeps it for all its files.
class Sandbox {
public:
    explicit Sandbox(const Context& context) : worker_(context.host().start_worker()) {}

    ingest::LoadResult load(const ingest::Options& options, ingest::Sink& sink);
    // Throws what load() would before its first block. Returns the duration that the file claims.
    std::chrono::microseconds probe(const ingest::Options& options, ingest::Sink& sink);
    // Any still picture, as a JPEG file.
    format::Bytes read_poster(const std::string& path, ingest::Sink& sink);
    // Nothing if it is not Kodi's kind of .nfo file.
    std::optional<format::Description> read_nfo(const std::string& path, ingest::Sink& sink);
    std::vector<format::Chapter> read_chapters(const std::string& path, ingest::Sink& sink);
    plan::Trace read_trace(const ingest::TraceRequest& request, ingest::Sink& sink);

    // Of a backup.
    ingest::Manifest read_manifest(const std::string& path, ingest::Sink& sink);
    ingest::SavedTitle read_saved_title(const std::string& path, ingest::Sink& sink);
    ingest::LoadResult restore_title(const ingest::RestoreOptions& options, ingest::Sink& sink);

private:
    format::Bytes read_file(ingest::Job job, const std::string& path, ingest::Sink& sink);

    std::unique_ptr<ingest::Worker> worker_;
};

}  // namespace sbvs::ops
