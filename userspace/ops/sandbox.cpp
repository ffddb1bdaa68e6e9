// SPDX-License-Identifier: GPL-2.0
#include "ops/sandbox.hpp"

namespace sbvs::ops {

void ObservingSink::block(std::uint16_t /*track*/, std::vector<std::uint8_t> /*bytes*/) {
    throw Failed("a job that should only read a file has made a block");
}

ingest::LoadResult Sandbox::load(const ingest::Options& options, ingest::Sink& sink) {
    return ingest::decode_load_result(
        worker_->run(ingest::Job::kLoad, encode(options), files_of(options), sink));
}

std::chrono::microseconds Sandbox::probe(const ingest::Options& options, ingest::Sink& sink) {
    return ingest::decode_load_result(
               worker_->run(ingest::Job::kProbe, encode(options), files_of(options), sink))
        .title.duration;
}

format::Bytes Sandbox::read_poster(const std::string& path, ingest::Sink& sink) {
    return read_file(ingest::Job::kPoster, path, sink);
}

std::optional<format::Description> Sandbox::read_nfo(const std::string& path, ingest::Sink& sink) {
    const format::Bytes found = read_file(ingest::Job::kNfo, path, sink);
    return found.empty() ? std::nullopt : std::optional(format::decode_description(found));
}

std::vector<format::Chapter> Sandbox::read_chapters(const std::string& path, ingest::Sink& sink) {
    return format::decode_description(read_file(ingest::Job::kChapters, path, sink)).chapters;
}

plan::Trace Sandbox::read_trace(const ingest::TraceRequest& request, ingest::Sink& sink) {
    return ingest::decode_trace(
        worker_->run(ingest::Job::kTrace, encode(request), {request.path}, sink));
}

ingest::Manifest Sandbox::read_manifest(const std::string& path, ingest::Sink& sink) {
    return ingest::decode_manifest(read_file(ingest::Job::kManifest, path, sink));
}

ingest::SavedTitle Sandbox::read_saved_title(const std::string& path, ingest::Sink& sink) {
    return ingest::decode_saved_title(read_file(ingest::Job::kSavedTitle, path, sink));
}

ingest::LoadResult Sandbox::restore_title(const ingest::RestoreOptions& options,
                                          ingest::Sink& sink) {
    std::vector<std::string> files;
    files.reserve(options.title.files.size());
    for (const auto& [role, file] : options.title.files) {
        files.push_back(options.folder + "/" + file.name);
    }
    if (files.empty()) {
        throw Damaged("its title.json lists no files");
    }
    return ingest::decode_load_result(
        worker_->run(ingest::Job::kRestore, encode(options), files, sink));
}

format::Bytes Sandbox::read_file(ingest::Job job, const std::string& path, ingest::Sink& sink) {
    return worker_->run(job, {path.begin(), path.end()}, {path}, sink);
}

}  // namespace sbvs::ops
