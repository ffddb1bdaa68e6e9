// SPDX-License-Identifier: GPL-2.0
#include "rtsp/rtcp.hpp"

#include <algorithm>
#include <iterator>

namespace sbvs::rtsp {

namespace {

using Bytes = std::span<const std::uint8_t>;
using Words = std::vector<std::uint32_t>;

enum PacketType : std::uint8_t {
    kSenderReport = 200,
    kReceiverReport = 201,
    kSourceDescription = 202,
    kGoodbye = 203,
    kApplication = 204,
};

constexpr std::uint32_t kVersion = 2;
constexpr std::uint8_t kCnameItem = 1;
constexpr std::uint32_t kWaitName = 0x57414954;  // "WAIT"
constexpr std::size_t kSenderInfoSize = 20;
constexpr std::size_t kReceptionSize = 24;
constexpr std::int32_t kMostLost = 0x7fffff;

std::uint32_t word(Bytes bytes, std::size_t index) {
    const auto at = bytes.subspan(4 * index);
    return std::uint32_t{at[0]} << 24 | at[1] << 16 | at[2] << 8 | at[3];
}

bool parse_report_body(PacketType type, unsigned count, Bytes body, Report& report) {
    const std::size_t fixed = 4 + (type == kSenderReport ? kSenderInfoSize : 0);
    if (body.size() < fixed + count * kReceptionSize) {
        return false;
    }
    report.ssrc = word(body, 0);
    if (type == kSenderReport) {
        report.sender = {std::uint64_t{word(body, 1)} << 32 | word(body, 2), word(body, 3),
                         word(body, 4), word(body, 5)};
    }
    if (count > 0 && !report.reception) {
        const auto block = body.subspan(fixed);
        report.reception = {
            .ssrc = word(block, 0),
            .fraction_lost = block[4],
            .packets_lost = static_cast<std::int32_t>(word(block, 1) << 8) >> 8,
            .highest_sequence = word(block, 2),
            .jitter = word(block, 3),
            .last_sender_report = word(block, 4),
            .since_sender_report = word(block, 5),
        };
    }
    return true;
}

// Of a text that has its length before it, at `offset`. Empty if it does not fit.
std::string parse_text(Bytes body, std::size_t offset) {
    if (offset >= body.size() || body.size() - offset <= body[offset]) {
        return {};
    }
    const auto text = body.subspan(offset + 1, body[offset]);
    return {text.begin(), text.end()};
}

void append(std::vector<std::uint8_t>& bytes, PacketType type, unsigned count, Words body) {
    body.insert(body.begin(), kVersion << 30 | count << 24 | type << 16 | body.size());
    for (const auto value : body) {
        for (const int shift : {24, 16, 8, 0}) {
            bytes.push_back(static_cast<std::uint8_t>(value >> shift));
        }
    }
}

Words report_body(const Report& report) {
    Words body{report.ssrc};
    if (const auto& sender = report.sender) {
        body.insert(body.end(), {static_cast<std::uint32_t>(sender->ntp_time >> 32),
                                 static_cast<std::uint32_t>(sender->ntp_time), sender->rtp_time,
                                 sender->packets, sender->bytes});
    }
    if (const auto& seen = report.reception) {
        const std::uint32_t lost = std::clamp(seen->packets_lost, -kMostLost - 1, kMostLost);
        body.insert(body.end(),
                    {seen->ssrc, std::uint32_t{seen->fraction_lost} << 24 | (lost & 0xffffff),
                     seen->highest_sequence, seen->jitter, seen->last_sender_report,
                     seen->since_sender_report});
    }
    return body;
}

// The source, then `bytes`, then the text with its length, and at least one zero.
Words text_body(std::uint32_t ssrc, std::vector<std::uint8_t> bytes, std::string_view text) {
    text = text.substr(0, UINT8_MAX);
    bytes.push_back(static_cast<std::uint8_t>(text.size()));
    std::ranges::copy(text, std::back_inserter(bytes));
    bytes.resize(bytes.size() / 4 * 4 + 4);

    Words body{ssrc};
    for (std::size_t i = 0; i < bytes.size() / 4; ++i) {
        body.push_back(word(bytes, i));
    }
    return body;
}

}  // namespace

std::optional<Report> parse_report(Bytes packet) {
    if (packet.size() < 4 || (packet[1] != kSenderReport && packet[1] != kReceiverReport)) {
        return std::nullopt;
    }
    Report report;
    while (!packet.empty()) {
        if (packet.size() < 4 || packet[0] >> 6 != kVersion) {
            return std::nullopt;
        }
        const std::size_t size = 4 * (word(packet, 0) & 0xffff);
        if (size > packet.size() - 4) {
            return std::nullopt;
        }
        const auto type = static_cast<PacketType>(packet[1]);
        const auto body = packet.subspan(4, size);
        const unsigned count = packet[0] & 0x1f;
        // The CNAME is the one item that every source must send, and it comes first.
        if (type == kSourceDescription && size > 4 && body[4] == kCnameItem) {
            report.cname = parse_text(body, 5);
        } else if (type == kGoodbye) {
            report.bye = true;
            report.bye_reason = parse_text(body, std::size_t{4} * count);
        } else if (type == kApplication && size >= 12 && word(body, 1) == kWaitName) {
            report.wait_ms = word(body, 2);
        } else if ((type == kSenderReport || type == kReceiverReport) &&
                   !parse_report_body(type, count, body, report)) {
            return std::nullopt;
        }
        packet = packet.subspan(4 + size);
    }
    return report;
}

std::vector<std::uint8_t> to_bytes(const Report& report) {
    std::vector<std::uint8_t> bytes;
    append(bytes, report.sender ? kSenderReport : kReceiverReport, report.reception ? 1 : 0,
           report_body(report));
    append(bytes, kSourceDescription, 1, text_body(report.ssrc, {kCnameItem}, report.cname));
    if (report.wait_ms) {
        append(bytes, kApplication, 0, {report.ssrc, kWaitName, *report.wait_ms});
    }
    if (report.bye) {
        append(bytes, kGoodbye, 1,
               report.bye_reason.empty() ? Words{report.ssrc}
                                         : text_body(report.ssrc, {}, report.bye_reason));
    }
    return bytes;
}

std::uint64_t to_ntp(std::chrono::system_clock::time_point time) {
    constexpr std::uint64_t kSecondsFrom1900To1970 = 2'208'988'800;
    const auto whole = std::chrono::floor<std::chrono::seconds>(time);
    const std::uint64_t nanoseconds = std::chrono::nanoseconds(time - whole).count();
    return (whole.time_since_epoch().count() + kSecondsFrom1900To1970) << 32 |
           (nanoseconds << 32) / 1'000'000'000;
}

}  // namespace sbvs::rtsp
