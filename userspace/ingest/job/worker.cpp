// SPDX-License-Identifier: GPL-2.0
// Carries a Sink's calls out of the sandbox.
#include "sandbox/worker.hpp"

#include <bit>
#include <filesystem>

#include "ingest/job/job.hpp"
#include "sandbox/runner.hpp"
#include "uapi/sbvs_format.h"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {
namespace {

using format::Bytes;
using format::ByteView;
using format::Record;

// A message's subject is one of these, above a track's number.
enum Output : std::uint32_t { kBlock, kUnit, kNote, kProgress };
constexpr int kTrackBits = 16;

enum : format::Tag { kOptionSpelling, kOperationSpelling, kJobRequest };

constexpr std::chrono::milliseconds kProgressInterval{50};
constexpr std::size_t kMaxNotes = 200;
constexpr std::size_t kMaxNoteSize = 1024;

class ChannelSink : public Sink {
public:
    explicit ChannelSink(const sandbox::Channel& channel) : channel_(channel) {}

    void unit(std::uint16_t track, std::uint32_t bytes) override {
        Bytes body;
        format::append_number(body, bytes);
        send(kUnit, track, body);
    }
    void block(std::uint16_t track, Bytes bytes) override { send(kBlock, track, bytes); }
    void note(const std::string& text) override { send(kNote, 0, sandbox::bytes_of(text)); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        const auto now = std::chrono::steady_clock::now();
        if (now >= next_progress_) {
            next_progress_ = now + kProgressInterval;
            Bytes body;
            format::append_number(body, done);
            format::append_number(body, total);
            body.insert(body.end(), stage.begin(), stage.end());
            send(kProgress, 0, body);
        }
    }

private:
    void send(Output output, std::uint16_t track, ByteView body) const {
        if (!channel_.send(sandbox::Kind::kOutput, output << kTrackBits | track, body)) {
            throw Cancelled("the job was cancelled");
        }
    }

    const sandbox::Channel& channel_;
    std::chrono::steady_clock::time_point next_progress_;
};

class ChannelReader {
public:
    explicit ChannelReader(Sink& sink) : sink_(sink) {}

    void hear(std::uint32_t subject, Bytes body) {
        const auto track = static_cast<std::uint16_t>(subject);
        ByteView rest = body;
        switch (subject >> kTrackBits) {
            case kBlock:
                return sink_.block(track, std::move(body));
            case kUnit:
                return hear_unit(track, format::take_number<std::uint32_t>(rest));
            case kNote:
                if (++notes_ <= kMaxNotes) {
                    sink_.note(Record::to_text(body).substr(0, kMaxNoteSize));
                }
                return;
            default:
                done_ = format::take_number<std::uint64_t>(rest);
                total_ = format::take_number<std::uint64_t>(rest);
                stage_ = plain_line(Record::to_text(rest), format::kMaxLabelSize);
                return repeat_progress();
        }
    }

    // The sink can then give up on a job that is silent.
    void repeat_progress() const { sink_.progress(stage_, done_, total_); }

private:
    // It goes into the index, which a wrong one would make unreadable.
    void hear_unit(std::uint16_t track, std::uint32_t bytes) const {
        if (track >= SBVS_MAX_TRACKS || bytes < SBVS_ALIGN || bytes > SBVS_MAX_BLOCK_SIZE ||
            !std::has_single_bit(bytes)) {
            throw BadInput("track {} cannot have units of {} bytes", track, bytes);
        }
        sink_.unit(track, bytes);
    }

    Sink& sink_;
    std::size_t notes_ = 0;
    std::string stage_ = "opening";
    std::uint64_t done_ = 0;
    std::uint64_t total_ = 0;
};

class SandboxedWorker : public Worker {
public:
    Bytes run(Job job, Bytes request, std::vector<std::string> files, Sink& sink) override {
        format::RecordWriter record;
        record.put_text(kOptionSpelling, option("{}"));
        record.put_text(kOperationSpelling, operation("{}"));
        record.put_bytes(kJobRequest, request);
        ChannelReader reader(sink);
        return runner_.run({static_cast<std::uint32_t>(job), record.take(), std::move(files),
                            std::bind_front(&ChannelReader::hear, &reader),
                            std::bind_front(&ChannelReader::repeat_progress, &reader)});
    }

private:
    sandbox::Runner runner_{
        std::filesystem::read_symlink("/proc/self/exe").replace_filename("vsctl-load")};
};

// A job's messages give advice as the program that asked for it would.
void spell_as_asked(const Record& request) {
    static const std::string kOption = request.text(kOptionSpelling);
    static const std::string kOperation = request.text(kOperationSpelling);
    program_spelling = {
        [](std::string_view name) { return fmt::format(fmt::runtime(kOption), name); },
        [](std::string_view name) { return fmt::format(fmt::runtime(kOperation), name); }};
}

}  // namespace

std::unique_ptr<Worker> start_worker() {
    return std::make_unique<SandboxedWorker>();
}

int serve_as_worker(JobRunner run) {
    return sandbox::serve_jobs(
        [run](std::uint32_t job, ByteView request, const sandbox::Channel& channel) {
            const Record record(request);
            spell_as_asked(record);
            ChannelSink sink(channel);
            return run(static_cast<Job>(job), record.bytes(kJobRequest), sink);
        });
}

}  // namespace sbvs::ingest
