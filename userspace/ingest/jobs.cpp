// SPDX-License-Identifier: GPL-2.0
#include "ingest/jobs.hpp"

#include "ingest/backup/read_backup.hpp"
#include "ingest/ingest.hpp"
#include "ingest/input/source.hpp"
#include "ingest/job/trace.hpp"
#include "ingest/picture/poster.hpp"
#include "ingest/text/chapters.hpp"
#include "ingest/text/decode.hpp"
#include "ingest/text/nfo.hpp"
#include "plan/saved_text.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kLargestPoster = 64 << 20;
constexpr std::size_t kLargestText = 4 << 20;
constexpr std::size_t kLargestTrace = 256 << 20;

template <typename Parse>
auto parse_file(format::ByteView path, std::size_t most, Sink& sink, Parse parse) {
    Source source(format::Record::to_text(path), sink);
    const ByteView bytes = source.peek(most + 1);
    if (bytes.size() > most) {
        throw BadInput("{} is larger than the limit of {} MiB", source.name(), most >> 20);
    }
    return parse(bytes);
}

plan::Trace read_trace(const TraceRequest& request, Sink& sink) {
    const format::Bytes path(request.path.begin(), request.path.end());
    return parse_file(path, kLargestTrace, sink, [&](ByteView bytes) {
        if (!plan::is_text(text_of(bytes).substr(0, plan::kSniffedBytes))) {
            throw BadInput("it is not text; media must be given as a file, not through a pipe");
        }
        return plan::parse_trace(text_of(bytes), request.options);
    });
}

}  // namespace

format::Bytes run_job(Job job, format::ByteView request, Sink& sink) {
    switch (job) {
        case Job::kLoad: {
            LoadResult result;
            result.title = ingest(decode_options(request), sink, &result.extras);
            return encode(result);
        }
        case Job::kProbe:
            return encode(LoadResult{{.duration = probe(decode_options(request), sink)}});
        case Job::kPoster:
            return parse_file(request, kLargestPoster, sink, make_poster);
        case Job::kNfo: {
            const auto description = parse_file(request, kLargestText, sink, parse_nfo);
            return description ? format::encode(*description) : format::Bytes();
        }
        case Job::kChapters:
            return parse_file(request, kLargestText, sink, [](ByteView bytes) {
                return format::encode(
                    format::Description{.chapters = parse_chapters(decode_text(bytes, "").text)});
            });
        case Job::kManifest:
            return encode(read_manifest(format::Record::to_text(request)));
        case Job::kSavedTitle:
            return encode(read_saved_title(format::Record::to_text(request)));
        case Job::kRestore:
            return encode(restore_title(decode_restore_options(request), sink));
        case Job::kTrace:
            return encode(read_trace(decode_trace_request(request), sink));
    }
    throw Unsupported("vsctl-load is of another release than vsctl; install both again");
}

}  // namespace sbvs::ingest
