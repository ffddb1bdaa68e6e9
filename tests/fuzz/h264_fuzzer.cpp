// SPDX-License-Identifier: GPL-2.0
// Rewrites the input as an IDR picture of H.264. The picture parser must take the result for one.
#include "ingest/codec/h264_idr.hpp"
#include "ingest/codec/picture_parser.hpp"
#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs::ingest;
    if (const auto idr = rewrite_as_idr({data, size}, 1)) {
        sbvs::fuzz::require(PictureParser(VideoCodec::kH264).parse(*idr).closed);
    }
    return 0;
}
