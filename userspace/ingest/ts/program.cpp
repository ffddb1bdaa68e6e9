// SPDX-License-Identifier: GPL-2.0
#include "ingest/ts/program.hpp"

#include <bitstream/mpeg/psi/pat.h>
#include <bitstream/mpeg/psi/pmt.h>

#include <algorithm>

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::uint8_t kStreamTypeAvs2 = 0xd2;
constexpr std::uint8_t kStreamTypeAvs3 = 0xd4;
constexpr std::uint8_t kStreamTypeDirac = 0xd1;
constexpr std::uint8_t kStreamTypeVc1 = 0xea;
// biTStream counts a table's rows in a byte.
constexpr int kMaxRows = 255;

VideoCodec video_codec(std::uint8_t type) {
    switch (type) {
        case PMT_STREAMTYPE_VIDEO_MPEG1:
        case PMT_STREAMTYPE_VIDEO_MPEG2:
            return VideoCodec::kMpeg2;
        case PMT_STREAMTYPE_VIDEO_MPEG4:
            return VideoCodec::kMpeg4;
        case PMT_STREAMTYPE_VIDEO_AVC:
            return VideoCodec::kH264;
        case PMT_STREAMTYPE_VIDEO_HEVC:
            return VideoCodec::kHevc;
        case PMT_STREAMTYPE_VIDEO_AVS:
        case kStreamTypeAvs2:
        case kStreamTypeAvs3:
        case kStreamTypeDirac:
        case kStreamTypeVc1:
            return VideoCodec::kOther;
        default:
            return VideoCodec::kNone;
    }
}

void take_sections(Bytes& partial, std::vector<Bytes>& sections) {
    while (partial.size() >= PSI_HEADER_SIZE) {
        const std::size_t size = PSI_HEADER_SIZE + psi_get_length(partial.data());
        if (size > PSI_HEADER_SIZE + PSI_MAX_SIZE) {  // stuffing, or damage
            partial.clear();
        } else if (size > partial.size()) {
            return;
        } else {
            if (size >= PSI_HEADER_SIZE_SYNTAX1 + PSI_CRC_SIZE && psi_get_current(partial.data())) {
                sections.emplace_back(partial.begin(), partial.begin() + size);
            }
            partial.erase(partial.begin(), partial.begin() + size);
        }
    }
}

// biTStream follows a section's inner lengths before it has checked them.
Bytes with_room_to_overrun(const Bytes& section) {
    Bytes padded(3 * (PSI_HEADER_SIZE + PSI_PRIVATE_MAX_SIZE));
    std::ranges::copy(section, padded.begin());
    return padded;
}

}  // namespace

int Program::version() const {
    return pmt.empty() ? 0 : psi_get_version(pmt.data());
}

void Program::move_pcr(std::uint16_t pid) {
    pcr_pid = pid;
    pmt_set_pcrpid(pmt.data(), pid);
    psi_set_crc(pmt.data());
}

const ProgramStream* Program::find(std::uint16_t pid) const {
    const auto found = std::ranges::find(streams, pid, &ProgramStream::pid);
    return found == streams.end() ? nullptr : &*found;
}

const char* describe_stream_type(std::uint8_t type) {
    return pmt_get_streamtype_txt(type);
}

bool ProgramTracker::push(const PacketBytes& packet) {
    const std::uint16_t pid = pid_of(packet);
    if (pid == PAT_PID) {
        for (Bytes& section : assemble(partial_pat_, packet)) {
            read_pat(std::move(section));
        }
        return false;
    }
    bool changed = false;
    for (Listing& listing : listings_) {
        if (listing.pid == pid && wanted_.value_or(listing.number) == listing.number) {
            for (Bytes& section : assemble(listing.partial, packet)) {
                changed |= read_pmt(std::move(section), listing);
            }
        }
    }
    return changed;
}

std::vector<int> ProgramTracker::numbers() const {
    std::vector<int> numbers(listings_.size());
    std::ranges::transform(listings_, numbers.begin(), &Listing::number);
    return numbers;
}

std::vector<Bytes> ProgramTracker::assemble(Bytes& partial, const PacketBytes& packet) {
    std::vector<Bytes> sections;
    const ByteView payload = payload_of(packet);
    if (payload.empty()) {
        return sections;
    }
    const bool starts = starts_unit(packet);
    const auto old_part = payload.begin() + (starts ? 1 : 0);
    const auto new_part = starts && payload[0] < payload.size() ? old_part + payload[0]  //
                                                                : payload.end();
    if (!partial.empty()) {
        partial.insert(partial.end(), old_part, new_part);
        take_sections(partial, sections);
    }
    if (starts) {
        partial.assign(new_part, payload.end());
        take_sections(partial, sections);
    }
    return sections;
}

void ProgramTracker::read_pat(Bytes section) {
    if (section == pat_ || !pat_validate(section.data()) || !psi_check_crc(section.data())) {
        return;
    }
    std::vector<Listing> listings;
    for (int row = 0; row < kMaxRows; row++) {
        const std::uint8_t* listed = pat_get_program(section.data(), row);
        if (listed == nullptr) {
            break;
        }
        if (patn_get_program(listed) != 0) {  // 0 is the network table
            listings.push_back({.number = patn_get_program(listed), .pid = patn_get_pid(listed)});
        }
    }
    listings_ = std::move(listings);
    pat_ = std::move(section);
}

bool ProgramTracker::read_pmt(Bytes section, const Listing& listing) {
    if (program_ && program_->pmt == section && program_->pat == pat_) {
        return false;
    }
    Bytes padded = with_room_to_overrun(section);
    if (!pmt_validate(padded.data()) || pmt_get_program(padded.data()) != listing.number) {
        return false;
    }
    Program program{.pat = pat_,
                    .pmt = std::move(section),
                    .number = listing.number,
                    .pmt_pid = listing.pid,
                    .pcr_pid = pmt_get_pcrpid(padded.data())};
    for (int row = 0; row < kMaxRows; row++) {
        const std::uint8_t* listed = pmt_get_es(padded.data(), row);
        if (listed == nullptr) {
            break;
        }
        const std::uint8_t type = pmtn_get_streamtype(listed);
        program.streams.push_back({pmtn_get_pid(listed), type, video_codec(type)});
    }
    wanted_ = listing.number;
    program_ = std::move(program);
    return true;
}

}  // namespace sbvs::ingest
