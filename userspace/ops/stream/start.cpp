// SPDX-License-Identifier: GPL-2.0
// Starts a stream. vsctl, the channels and vsd all come through here.
#include <fmt/format.h>

#include "ops/stream.hpp"

namespace sbvs::ops {
namespace {

void choose_title(const Context& context, const StartStream& request, kernel::StreamSpec& spec) {
    if (const auto* named = std::get_if<TitleName>(&request.title)) {
        const FoundTitle found = find_title(context, *named);
        spec.array = found.array.uuid;
        spec.title = found.name;
    } else {
        const auto& title = std::get<kernel::Title>(request.title);
        spec.array = title.array;
        spec.title = title.name;
    }
}

// Returns the socket if it had to make one. The module needs it only while the stream starts.
Descriptor set_destination(const StartStream& request, kernel::StreamSpec& spec) {
    if (const auto* open = std::get_if<OpenSocket>(&request.destination)) {
        spec.fd = open->fd;
        spec.flags.rtp = open->rtp;
        spec.channel = open->channel;
        return {};
    }
    const auto& destination = std::get<Destination>(request.destination);
    Descriptor socket = connect_socket(destination);
    spec.fd = socket.get();
    spec.flags.rtp = destination.url.rtp;
    return socket;
}

}  // namespace

kernel::Stream start_stream(const Context& context, kernel::Device& owner,
                            const StartStream& request) {
    kernel::StreamSpec spec{.flags = request.flags,
                            .from = request.from,
                            .until = request.until,
                            .rendition = request.rendition};
    choose_title(context, request, spec);
    const Descriptor socket = set_destination(request, spec);

    // From here on the caller must learn the id, or a stream would play that nobody knows of.
    context.commit();
    const kernel::StreamId id = owner.start_stream(spec);
    try {
        kernel::Stream stream = show_stream(context, id);
        if (stream.rival) {
            context.observer().warning(fmt::format(
                "stream {} already sends to {}, so receivers get a mixture that they cannot play; "
                "stop one of the two",
                *stream.rival, stream.destination));
        }
        return stream;
    } catch (const SystemError& error) {
        // A stream that lingers stays at its end, so it has not simply finished.
        if (error.code() != ENOENT || spec.flags.linger) {
            stop_stream_if_running(context, id);
            throw;
        }
        return {.id = id,
                .title = spec.title,
                .state = kernel::State::kFinished,
                .rendition = spec.rendition};
    }
}

}  // namespace sbvs::ops
