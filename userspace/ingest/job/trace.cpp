// SPDX-License-Identifier: GPL-2.0
#include "ingest/job/trace.hpp"

#include <bit>

namespace sbvs::ingest {
namespace {

namespace trace_tag {
enum : format::Tag { kPath, kColumn, kInBits, kFrameRate, kFrameBits };
}

void put_frame_rate(format::RecordWriter& record, std::optional<double> rate) {
    if (rate) {
        record.put_number(trace_tag::kFrameRate, std::bit_cast<std::uint64_t>(*rate));
    }
}

std::optional<double> frame_rate_in(const format::Record& record) {
    if (!record.has(trace_tag::kFrameRate)) {
        return std::nullopt;
    }
    const auto rate = std::bit_cast<double>(record.number(trace_tag::kFrameRate));
    if (rate >= plan::kLowestFrameRate && rate <= plan::kHighestFrameRate) {
        return rate;
    }
    throw Damaged("no film has {} frames a second", rate);
}

}  // namespace

format::Bytes encode(const TraceRequest& request) {
    format::RecordWriter record;
    record.put_text(trace_tag::kPath, request.path);
    record.put_number(trace_tag::kColumn, request.options.column.value_or(0));
    record.put_number(trace_tag::kInBits, request.options.bits ? 1 : 0);
    put_frame_rate(record, request.options.frames_per_second);
    return record.take();
}

TraceRequest decode_trace_request(format::ByteView bytes) {
    const format::Record record(bytes);
    const std::size_t column = record.number(trace_tag::kColumn);
    return {record.text(trace_tag::kPath),
            {column > 0 ? std::optional(column) : std::nullopt, frame_rate_in(record),
             record.number(trace_tag::kInBits) != 0}};
}

format::Bytes encode(const plan::Trace& trace) {
    format::Bytes sizes;
    for (const double bytes : trace.frame_bytes) {
        format::append_number(sizes, static_cast<std::uint32_t>(8 * bytes));
    }
    format::RecordWriter record;
    record.put_bytes(trace_tag::kFrameBits, sizes);
    put_frame_rate(record, trace.frames_per_second);
    return record.take();
}

plan::Trace decode_trace(format::ByteView bytes) {
    const format::Record record(bytes);
    plan::Trace trace{.frames_per_second = frame_rate_in(record)};
    format::ByteView sizes = record.bytes(trace_tag::kFrameBits);
    do {
        trace.frame_bytes.push_back(format::take_number<std::uint32_t>(sizes) / 8.0);
    } while (!sizes.empty());
    return trace;
}

}  // namespace sbvs::ingest
