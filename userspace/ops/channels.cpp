// SPDX-License-Identifier: GPL-2.0
#include "ops/channels.hpp"

#include <algorithm>

#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// A refusal's figures change from one try to the next, though its cause does not.
std::string without_digits(std::string text) {
    std::erase_if(text, [](unsigned char c) { return std::isdigit(c) != 0; });
    return text;
}

}  // namespace

ChannelSupervisor::ChannelSupervisor(const Context& context)
    : context_(context), owner_(context.host().open_device()) {
    context.control();  // a failure to connect is no reason for a channel to wait
}

void ChannelSupervisor::configure(const Channels& channels) {
    std::erase_if(entries_, [&](const auto& named) {
        const auto& [name, entry] = named;
        const bool same = channels.contains(name) && channels.at(name) == entry.channel;
        if (!same && entry.stream) {
            stop_stream_if_running(context_, *entry.stream);
            context_.observer().note(fmt::format("Channel {} is withdrawn", quote(name)));
        }
        return !same || entry.stopped_by_hand;
    });
    for (const auto& [name, channel] : channels) {
        entries_.try_emplace(name, Entry{channel});
    }
    start_pending();
}

void ChannelSupervisor::read_notices() {
    while (const auto notice = owner_->read_notice()) {
        for (auto& [name, entry] : entries_) {
            if (entry.stream == notice->stream) {
                entry = {.channel = entry.channel,
                         .stopped_by_hand = notice->outcome == kernel::Outcome::kStopped};
                context_.observer().note(
                    fmt::format("Channel {} ended: {}{}", quote(name), name_of(notice->outcome),
                                entry.stopped_by_hand ? "; a reload starts it again" : ""));
            }
        }
    }
}

bool ChannelSupervisor::has_pending() const {
    return std::ranges::any_of(entries_, [](const auto& named) { return named.second.waits(); });
}

std::optional<std::chrono::milliseconds> ChannelSupervisor::next_wait() const {
    using std::chrono::milliseconds;
    std::optional<milliseconds> wait;
    for (const auto& [name, entry] : entries_) {
        if (!entry.stopped_by_hand) {
            const auto now = std::chrono::steady_clock::now();
            const auto left = entry.pass_ends.value_or(now + kRetryInterval) - now;
            wait = std::clamp(std::chrono::ceil<milliseconds>(left), milliseconds(),
                              wait.value_or(kRetryInterval));
        }
    }
    return wait;
}

void ChannelSupervisor::tend() {
    for (auto& named : entries_) {
        if (named.second.stream) {
            unless_absent([&] { follow_replacement(named.first, named.second); });
        }
    }
    start_pending();
}

// A loop never ends by itself, so it would play the old version for good.
void ChannelSupervisor::follow_replacement(const std::string& name, Entry& entry) {
    const kernel::Stream stream = show_stream(context_, entry.stream.value());
    if (!stream.replaced) {
        return;
    }
    const auto now = std::chrono::steady_clock::now();
    if (!entry.pass_ends || now < *entry.pass_ends) {
        const auto end =
            stream.until.count() > 0 ? std::min(stream.until, stream.duration) : stream.duration;
        const auto left = end - stream.position;
        // Close to the end, a position may be of the next pass already.
        if (!entry.pass_ends || *entry.pass_ends - now > kRetryInterval) {
            entry.pass_ends = now + left;
        }
        if (left.count() > 0) {
            return;
        }
    }
    stop_stream_if_running(context_, stream.id);
    context_.observer().note(
        fmt::format("Channel {} moves to the new version of {}", quote(name), quote(stream.title)));
    entry = {.channel = entry.channel};
}

void ChannelSupervisor::start_pending() {
    for (auto& [name, entry] : entries_) {
        if (entry.waits()) {
            try_to_start(name, entry);
        }
    }
}

void ChannelSupervisor::try_to_start(const std::string& name, Entry& entry) {
    Observer& observer = context_.observer();
    try {
        entry.stream = start(entry.channel);
        observer.note(fmt::format("Channel {} plays as stream {}", quote(name), *entry.stream));
    } catch (const Error& error) {
        context_.throw_if_cancelled();
        if (without_digits(error.what()) != entry.obstacle) {
            entry.obstacle = without_digits(error.what());
            observer.note(fmt::format("Channel {} waits to play {}: {}", quote(name),
                                      quote(entry.channel.title), error.what()));
        }
    }
}

// Only the module is asked for the title, so that retries cost no disk time.
kernel::StreamId ChannelSupervisor::start(const Channel& channel) {
    const StartStream request{
        .title = match_playable_title(context_, {channel.title, channel.array}),
        .destination = channel.destination,
        .flags = {.tied = true, .loop = true, .fall_back = channel.fall_back},
        .from = channel.from,
        .until = channel.until,
        .rendition = channel.rendition};
    return start_stream(context_, *owner_, request).id;
}

}  // namespace sbvs::ops
