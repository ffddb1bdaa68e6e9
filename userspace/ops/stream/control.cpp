// SPDX-License-Identifier: GPL-2.0
// Reports, changes, stops and waits for the streams that are running.
#include <algorithm>

#include "ops/stream.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

constexpr std::chrono::milliseconds kProgressInterval{500};

}  // namespace

std::vector<kernel::Stream> list_streams(const Context& context, const ArrayName& array) {
    std::vector<kernel::Stream> streams = context.control().streams();
    if (array) {
        const Uuid uuid = find_array(context, array).uuid;
        std::erase_if(streams, [&](const kernel::Stream& stream) { return stream.array != uuid; });
    }
    std::ranges::sort(streams, {}, &kernel::Stream::id);
    return streams;
}

kernel::Stream show_stream(const Context& context, kernel::StreamId id) {
    return context.control().stream(id);
}

kernel::Stream change_stream(const Context& context, kernel::StreamId id,
                             const kernel::StreamChange& change) {
    return context.control().change_stream(id, change);
}

void stop_streams(const Context& context, const std::vector<kernel::StreamId>& ids) {
    kernel::Control& control = context.control();
    std::size_t failures = 0;
    for (const kernel::StreamId id : ids) {
        try {
            control.stop_stream(id);
        } catch (const SystemError& error) {
            if (ids.size() == 1) {
                throw;
            }
            context.observer().warning(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw Failed("{} of {} could not be stopped", failures, count_of(ids.size(), "stream"));
    }
}

void stop_stream_if_running(const Context& context, kernel::StreamId id) {
    unless_absent([&] { context.control().stop_stream(id); });
}

kernel::Notice wait_for_stream(const Context& context, kernel::Device& owner, kernel::StreamId id) {
    // Only an observer that shows the position is worth waking up for.
    const auto interval =
        context.observer().wants_progress() ? std::optional(kProgressInterval) : std::nullopt;
    for (;;) {
        if (const auto notice = owner.read_notice()) {
            return *notice;
        }
        if (context.stop_requested()) {
            stop_stream_if_running(context, id);
            context.uncancellable().wait_readable(owner.fd());
            continue;
        }
        context.wait_readable(owner.fd(), interval);
        if (interval) {
            unless_absent([&] {
                const kernel::Stream stream = show_stream(context, id);
                context.observer().progress("Playing", stream.position.count(),
                                            stream.duration.count());
            });
        }
    }
}

}  // namespace sbvs::ops
