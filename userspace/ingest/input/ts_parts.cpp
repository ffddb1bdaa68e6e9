// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/ts_parts.hpp"

#include <bitstream/mpeg/psi/pmt.h>

#include <algorithm>

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kChunkSize = 32 << 10;
// A subtitle's PID may have no next packet for minutes.
constexpr std::size_t kLongestOverlap = 1 << 20;

constexpr std::uint64_t kSamples = 64;
constexpr std::uint64_t kLongestSample = 4 << 20;
constexpr Ticks kLongestStep = 1800 * kSecond;  // between samples; more is a jump of the clock
constexpr std::size_t kMaxLineups = 16;

// The PMT's list of streams, with their descriptors.
ByteView streams_listed(const Program& program) {
    const ByteView rows = ByteView(program.pmt).first(program.pmt.size() - PSI_CRC_SIZE);
    return rows.subspan(std::min<std::size_t>(
        rows.size(), PMT_HEADER_SIZE + pmt_get_desclength(program.pmt.data())));
}

bool same_streams(const Program& one, const Program& other) {
    return std::ranges::equal(streams_listed(one), streams_listed(other));
}

struct Sample {
    Program program;
    Ticks clock = 0;
};

std::optional<Sample> sample_at(Source& source, std::uint64_t offset, std::size_t stride,
                                std::optional<int> number) {
    ProgramTracker tracker(number);
    std::optional<Sample> sample;
    PacketReader reader(stride, [&](const PacketBytes& packet) {
        if (!tracker.program()) {
            tracker.push(packet);
        } else if (const auto stamps = timestamps_of(packet);
                   stamps && !sample && tracker.program()->find(pid_of(packet)) != nullptr) {
            sample = {*tracker.program(), stamps->dts};
        }
    });
    Bytes chunk(kChunkSize);
    for (std::uint64_t read = 0; !sample && read < kLongestSample;) {
        const std::size_t got = source.read_at(chunk, offset + read);
        if (got == 0) {
            break;
        }
        reader.push(ByteView(chunk).first(got));
        read += got;
    }
    return sample;
}

}  // namespace

TsParts::TsParts(Source& source, std::size_t stride, std::optional<int> program)
    : source_(source),
      reader_(stride, [this](const PacketBytes& packet) { add(packet); }),
      wanted_(program),
      tracker_(program),
      has_split_(source.offset() > 0) {}

void TsParts::follow(int program) {
    if (!wanted_ && tracker_.numbers().size() > 1) {
        wanted_ = program;
        tracker_ = ProgramTracker(program);
    }
}

std::size_t TsParts::read(std::span<std::uint8_t> buffer) {
    while (parts_.front().taken == parts_.front().bytes.size() && !has_whole_part()) {
        parts_.front().bytes.clear();
        parts_.front().taken = 0;
        std::array<std::uint8_t, kChunkSize> chunk;
        const std::size_t got = source_.read(chunk);
        ended_ = got == 0;
        ended_ ? reader_.finish() : reader_.push(ByteView(chunk).first(got));
    }
    Part& part = parts_.front();
    const std::size_t size = std::min(buffer.size(), part.bytes.size() - part.taken);
    std::copy_n(part.bytes.data() + part.taken, size, buffer.data());
    part.taken += size;
    return size;
}

bool TsParts::next() {
    if (parts_.size() == 1) {
        return false;
    }
    parts_.pop_front();
    return true;
}

bool TsParts::has_whole_part() const {
    return ended_ || parts_.size() > 2 ||
           (parts_.size() == 2 &&
            (parts_.front().unfinished.empty() || parts_.back().bytes.size() > kLongestOverlap));
}

void TsParts::add(const PacketBytes& packet) {
    track_tables(packet);
    const std::uint16_t pid = pid_of(packet);
    Part* part = &parts_.back();
    if (parts_.size() > 1) {
        Part& before = parts_[parts_.size() - 2];
        if (starts_unit(packet)) {
            before.unfinished.erase(pid);
        }
        part = before.unfinished.contains(pid) ? &before : part;
    }
    // A later part has only the program's streams, or FFmpeg would guess at the others.
    if (!has_split_ || part != &parts_.back() || (program_ && program_->find(pid) != nullptr)) {
        part->bytes.insert(part->bytes.end(), packet.begin(), packet.end());
    }
}

void TsParts::track_tables(const PacketBytes& packet) {
    const bool changed = tracker_.push(packet);
    if (!changed && pid_of(packet) != 0) {
        return;
    }
    const std::vector<int> numbers = tracker_.numbers();
    if (!wanted_ && numbers.size() != 1) {
        return;
    }
    if (changed) {
        if (program_ ? !same_streams(*program_, *tracker_.program()) : has_split_) {
            begin_part(*tracker_.program());
        }
        program_ = tracker_.program();
    } else if (!wanted_ && tracker_.program() && tracker_.program()->number != numbers[0]) {
        // Recordings that are joined need not number their programs alike.
        tracker_ = ProgramTracker(std::nullopt);
        tracker_.push(packet);
    }
}

void TsParts::begin_part(const Program& program) {
    if (program_) {
        for (const ProgramStream& stream : program_->streams) {
            parts_.back().unfinished.insert(stream.pid);
        }
        parts_.emplace_back();
    }
    has_split_ = true;
    Bytes& bytes = parts_.back().bytes;
    for (const auto& [pid, section] :
         {std::pair<std::uint16_t, ByteView>{0, program.pat}, {program.pmt_pid, program.pmt}}) {
        auto packets = packetize_section(pid, section, false);
        count_up_to(packets, 0);
        for (const PacketBytes& packet : packets) {
            bytes.insert(bytes.end(), packet.begin(), packet.end());
        }
    }
}

std::vector<Lineup> find_lineups(Source& source, std::size_t stride, std::optional<int> program) {
    std::vector<Program> programs;
    std::vector<Lineup> lineups;
    std::optional<Sample> last;
    for (std::uint64_t number = 0; number < kSamples; number++) {
        const std::uint64_t offset = source.size() / kSamples * number;
        const auto sample = sample_at(source, offset, stride, program);
        if (!sample) {
            continue;
        }
        const std::size_t index =
            std::ranges::find_if(programs, std::bind_front(same_streams, sample->program)) -
            programs.begin();
        if (index == lineups.size() && index < kMaxLineups) {
            programs.push_back(sample->program);
            lineups.push_back({offset, 1});
        } else if (index < lineups.size() && same_streams(last->program, sample->program)) {
            const Ticks step = clock_distance(last->clock, sample->clock);
            lineups[index].weight += step > 0 && step < kLongestStep ? step / kMillisecond : 0;
        }
        last = sample;
    }
    return lineups;
}

}  // namespace sbvs::ingest
