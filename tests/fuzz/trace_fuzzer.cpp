// SPDX-License-Identifier: GPL-2.0
// Reads the input as a trace of frame sizes, and as what the sandbox answers for one. A trace that
// is accepted must cross the sandbox's wall unchanged.
#include "ingest/job/trace.hpp"
#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs;
    plan::Trace trace;
    try {
        trace = size % 8 == 0 ? ingest::decode_trace({data, size})
                              : plan::parse_trace(format::Record::to_text({data, size}), {});
    } catch (const Error&) {
        return 0;
    }
    const plan::Trace again = ingest::decode_trace(ingest::encode(trace));
    fuzz::require(again.frame_bytes == trace.frame_bytes &&
                  again.frames_per_second == trace.frames_per_second);
    return 0;
}
