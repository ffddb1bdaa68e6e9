// SPDX-License-Identifier: GPL-2.0
// How the job that reads a trace of frame sizes crosses the sandbox's wall.
#pragma once

#include "format/record.hpp"
#include "plan/trace.hpp"

namespace sbvs::ingest {

struct TraceRequest {
    std::string path;
    plan::TraceOptions options;
};

// Decoding throws Damaged.
format::Bytes encode(const TraceRequest& request);
format::Bytes encode(const plan::Trace& trace);
TraceRequest decode_trace_request(format::ByteView bytes);
plan::Trace decode_trace(format::ByteView bytes);

}  // namespace sbvs::ingest
