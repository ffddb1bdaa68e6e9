// SPDX-License-Identifier: GPL-2.0
// The operations on streams. They are implemented in stream/.
#pragma once

#include <variant>

#include "ops/stream/destination.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

// A connected UDP socket, or a link to a TCP connection, which the caller keeps.
struct OpenSocket {
    int fd = -1;
    bool rtp = false;
    std::uint8_t channel = 0;  // of a link
};

struct StartStream {
    std::variant<TitleName, kernel::Title> title;
    std::variant<Destination, OpenSocket> destination;
    kernel::StreamFlags flags;  // but `rtp`, which the destination decides
    std::chrono::microseconds from{};
    std::chrono::microseconds until{};  // zero for the end
    std::uint16_t rendition = 0;
};

// Throws an error of kind kRefused if admission has no room. `owner` hears of the stream's end,
// and closing it ends a tied stream. A stream that has ended already is returned as finished.
kernel::Stream start_stream(const Context& context, kernel::Device& owner,
                            const StartStream& request);

// Waits for the end of the one stream that is tied to `owner`. A stop request stops the stream,
// so this always returns how it ended.
kernel::Notice wait_for_stream(const Context& context, kernel::Device& owner, kernel::StreamId id);

// Sorted by id. Only an administrator sees other users' streams.
std::vector<kernel::Stream> list_streams(const Context& context, const ArrayName& array = {});
kernel::Stream show_stream(const Context& context, kernel::StreamId id);
// Returns the place and the RTP numbers that the next packet will have.
kernel::Stream change_stream(const Context& context, kernel::StreamId id,
                             const kernel::StreamChange& change);

// One stream's failure does not keep the others from stopping.
void stop_streams(const Context& context, const std::vector<kernel::StreamId>& ids);
// For a stream that may have ended by itself, which is then no error.
void stop_stream_if_running(const Context& context, kernel::StreamId id);

}  // namespace sbvs::ops
