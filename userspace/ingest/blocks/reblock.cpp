// SPDX-License-Identifier: GPL-2.0
#include "ingest/blocks/reblock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "format/hybrid.hpp"
#include "ingest/blocks/block_builder.hpp"
#include "ingest/input/temp_file.hpp"

namespace sbvs::ingest {
namespace {

using std::chrono::microseconds;

constexpr std::uint64_t kHeaderSize = sizeof(sbvs_block_header);
// A block ends on a whole datagram, and never inside a lead-in.
constexpr std::uint64_t kCdlOvershoot = 3 * (SBVS_MAX_DATAGRAM + 7 * sizeof(sbvs_slice));

constexpr std::uint64_t round_up(std::uint64_t size, std::uint64_t unit) {
    return (size + unit - 1) / unit * unit;
}

template <typename T>
T read_at(const Bytes& bytes, std::size_t offset) {
    T value;
    std::memcpy(&value, &bytes.at(offset), sizeof value);
    return value;
}

class ForwardingSink : public Sink {
public:
    explicit ForwardingSink(Sink& sink) : sink_(sink) {}

    void note(const std::string& text) override { sink_.note(text); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        sink_.progress(stage, done, total);
    }

protected:
    Sink& sink_;
};

class TitleSpool : public ForwardingSink {
public:
    using ForwardingSink::ForwardingSink;

    void block(std::uint16_t track, Bytes bytes) override {
        const auto header = read_at<sbvs_block_header>(bytes, 0);
        tracks_[track].content += le32toh(header.class_end[SBVS_NR_CLASSES - 1]) - kHeaderSize;
        tracks_[track].blocks.emplace_back(file_.append(bytes), bytes.size());
    }

    // Its payloads and its tables.
    std::uint64_t content_of(std::uint16_t track) const { return tracks_.at(track).content; }

    void replay(std::uint16_t track, const std::function<void(Bytes)>& on_block) {
        for (const auto& [offset, size] : tracks_.at(track).blocks) {
            on_block(file_.read(offset, size));
            progress("cutting", replayed_ += size, file_.size());
        }
    }

private:
    struct Spooled {
        std::vector<std::pair<std::uint64_t, std::size_t>> blocks;
        std::uint64_t content = 0;
    };

    TempFile file_;
    std::map<std::uint16_t, Spooled> tracks_;
    std::uint64_t replayed_ = 0;
};

struct Datagram {
    microseconds due{};
    std::vector<sbvs_slice> slices;
    std::uint64_t size = 0;  // with its rows of the table

    std::uint8_t flags() const { return slices[0].flags & (SBVS_SLICE_ENTRY | SBVS_SLICE_LEAD_IN); }
};

std::vector<Datagram> datagrams_of(const Bytes& block, microseconds cycle) {
    const auto header = read_at<sbvs_block_header>(block, 0);
    std::vector<Datagram> datagrams;
    for (std::uint32_t i = 0; i < le32toh(header.nr_slices); i++) {
        const auto slice = read_at<sbvs_slice>(block, kHeaderSize + i * sizeof(sbvs_slice));
        if ((slice.flags & SBVS_SLICE_JOINED) == 0) {
            datagrams.push_back(
                {le32toh(header.index) * cycle + microseconds(le32toh(slice.due_us))});
        }
        datagrams.back().slices.push_back(slice);
        datagrams.back().size += sizeof slice + le16toh(slice.length);
    }
    return datagrams;
}

// Gives one track's datagrams their new times, and pads its new blocks to whole units.
class Reblocker : private ForwardingSink {
public:
    Reblocker(const Options& options, Sink& sink, format::Track& track, std::uint64_t content,
              bool has_lead_out)
        : ForwardingSink(sink),
          options_(options),
          track_(track),
          content_(content),
          turn_(has_lead_out ? track.entries.back().due : track.length),
          builder_({*this, options.cycle, options.stamp, track.base}) {
        const auto mean = static_cast<std::uint64_t>(bytes_in(std::min(options.cycle, turn_)));
        if (options.blocks == Blocks::kEqualSize) {
            unit_ = round_up(kHeaderSize + mean + kCdlOvershoot, SBVS_ALIGN);
        } else {
            unit_ = format::hybrid_unit(mean);
            sink.unit(track.base, unit_);
        }
    }

    void add(const Bytes& block) {
        for (const Datagram& datagram : datagrams_of(block, options_.cycle)) {
            retime(datagram);
            copy(datagram, block);
        }
    }

    void finish() {
        builder_.finish(track_.length);
        const bool equal = options_.blocks == Blocks::kEqualSize;
        const double extra = equal ? most_ahead_ + most_behind_ : static_cast<double>(unit_);
        track_.prebuffer_bytes = std::min<double>(track_.prebuffer_bytes + extra, UINT32_MAX);
        if (equal) {
            note(fmt::format("a viewer of track {} must wait {:.1f} s and buffer {} KiB",
                             track_.base, most_behind_ / bytes_in(std::chrono::seconds(1)),
                             track_.prebuffer_bytes / 1024));
        }
    }

private:
    double bytes_in(microseconds time) const {
        return static_cast<double>(content_) * time.count() / turn_.count();
    }

    microseconds at_constant_rate(const Datagram& datagram) {
        // The lead-out and the tail keep their times, so that a loop does. They were counted in
        // the rate, which leaves room for them in the last block.
        if (datagram.due >= turn_) {
            return datagram.due;
        }
        const double needed = static_cast<double>(sent_) - bytes_in(datagram.due);
        most_behind_ = std::max(most_behind_, needed + datagram.size);
        most_ahead_ = std::max(most_ahead_, -needed);
        return datagram.flags() == SBVS_SLICE_LEAD_IN
                   ? due_
                   : microseconds(static_cast<std::int64_t>(sent_ / bytes_in(microseconds(1))));
    }

    // What is left of a block's last unit takes datagrams from the cycles after it.
    microseconds in_whole_units(const Datagram& datagram) const {
        const microseconds end = (due_ / options_.cycle + 1) * options_.cycle;
        const bool fits = block_size_ + datagram.size <= round_up(block_size_, unit_);
        return datagram.due >= end && fits && sent_ > 0 && datagram.flags() == 0
                   ? end - microseconds(1)
                   : datagram.due;
    }

    void retime(const Datagram& datagram) {
        microseconds due = options_.blocks == Blocks::kEqualSize ? at_constant_rate(datagram)
                                                                 : in_whole_units(datagram);
        due = std::max(due, due_);
        if ((datagram.flags() & SBVS_SLICE_ENTRY) != 0) {
            if (nr_entries_ > 0) {
                due = std::max(due, track_.entries[nr_entries_ - 1].due + microseconds(1));
            }
            track_.entries.at(nr_entries_++).due = due;
        }
        if (due / options_.cycle != due_ / options_.cycle) {
            block_size_ = kHeaderSize;
        }
        due_ = due;
        block_size_ += datagram.size;
        sent_ += datagram.size;
    }

    void copy(const Datagram& datagram, const Bytes& block) {
        builder_.start_datagram(due_, datagram.flags());
        for (const sbvs_slice& slice : datagram.slices) {
            for (std::size_t at = 0; at < le16toh(slice.length); at += kPacketSize) {
                builder_.add(read_at<PacketBytes>(block, le32toh(slice.offset) + at),
                             slice.importance, at == 0 && (slice.flags & SBVS_SLICE_FRAME) != 0);
            }
        }
    }

    void block(std::uint16_t track, Bytes bytes) override {
        if (options_.blocks == Blocks::kHybrid ||
            read_at<sbvs_block_header>(bytes, 0).nr_slices != 0) {
            bytes.resize(
                std::min<std::uint64_t>(round_up(bytes.size(), unit_), SBVS_MAX_BLOCK_SIZE));
        }
        sink_.block(track, std::move(bytes));
    }

    const Options& options_;
    format::Track& track_;
    std::uint64_t content_;
    microseconds turn_;  // what a loop takes
    BlockBuilder builder_;
    std::uint64_t unit_ = 0;

    microseconds due_{};
    std::uint64_t block_size_ = kHeaderSize;
    std::uint64_t sent_ = 0;
    std::size_t nr_entries_ = 0;
    double most_ahead_ = 0;  // in bytes, of when the title needs them
    double most_behind_ = 0;
};

}  // namespace

format::Title reblock(const Options& options, Sink& sink,
                      const std::function<format::Title(Sink&)>& make) {
    TitleSpool spool(sink);
    format::Title title = make(spool);
    for (std::size_t number = 0; number < title.tracks.size(); number++) {
        format::Track& track = title.tracks[number];
        if (track.scale != SBVS_NORMAL_RATE) {
            spool.replay(number, [&](Bytes block) { sink.block(number, std::move(block)); });
            continue;
        }
        const bool has_lead_out =
            track.entries.size() > 1 && track.entries.back().position == title.duration;
        Reblocker reblocker(options, sink, track, spool.content_of(number), has_lead_out);
        spool.replay(number, [&](const Bytes& block) { reblocker.add(block); });
        reblocker.finish();
    }
    return title;
}

}  // namespace sbvs::ingest
