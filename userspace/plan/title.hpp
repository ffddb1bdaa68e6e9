// SPDX-License-Identifier: GPL-2.0
// Titles as the planner knows them, and how they are cut into blocks.
#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::plan {

struct Title {
    std::string name;
    double sample_seconds = 0;
    std::vector<double> sample_bytes;  // as stored, but for the blocks' headers and padding
    std::string assumption;            // what had to be supposed of it, for the plan's notes

    double seconds() const { return sample_seconds * sample_bytes.size(); }
    double bytes() const;
    // Of the transport stream.
    double bits_per_second() const;
    double peak_bits_per_second() const;  // over one second
};

// Adds what a transport stream and the blocks' tables add to bare frames.
Title title_of_frames(std::string name, std::span<const double> frame_bytes, double per_second);
Title title_of_rate(std::string name, double bits_per_second, double seconds);
// Stands for a film of that mean rate. A seventh of it is scenes of up to a minute that are `peak`
// times as fast.
Title title_of_scenes(std::string name, double bits_per_second, double peak);

// What Ethernet carries for so much of a block, as RTP over IPv4.
double wire_bytes(double stored_bytes);

// What a viewer must hold before it starts, if `sizes` arrive at their mean rate (Vernick's
// equation 4).
double prebuffer(std::span<const double> sizes);

enum class Blocking { kCtl, kCdl, kHybrid };

// Throws Error.
Blocking parse_blocking(std::string_view text);
std::string to_string(Blocking blocking);

struct Cut {
    std::vector<std::uint32_t> block_bytes;  // multiples of SBVS_ALIGN
    double peak_bytes = 0;                   // of a block, without its padding
    double prebuffer_bytes = 0;
    double prebuffer_seconds = 0;
    std::chrono::microseconds cycle{};  // without it, the blocks are never read in batches
    std::uint32_t unit = 0;             // of hybrid blocks
};

// Throws Error if a block would be too large or there would be too many.
Cut cut(const Title& title, std::chrono::microseconds cycle, Blocking blocking);

}  // namespace sbvs::plan
