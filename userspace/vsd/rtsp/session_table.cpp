// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/session_table.hpp"

#include <algorithm>

#include "ops/admission.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "vsd/log.hpp"

namespace sbvs::vsd {

namespace {

constexpr std::size_t kIdBytes = 12;

std::string explain(kernel::Outcome outcome) {
    switch (outcome) {
        case kernel::Outcome::kWithdrawn:
            return "its title was removed, or its array was stopped";
        case kernel::Outcome::kDisconnected:
            return "the connection broke";
        default:
            return "it was stopped from outside";
    }
}

bool controls(const Peer& peer, const Session& session) {
    return std::ranges::count(peer.sessions, &session) != 0;
}

}  // namespace

std::string SessionTable::open(Peer& peer, const Viewer& viewer, const Selection& selection,
                               const rtsp::Transport& transport, Time now) {
    // When UDP stays silent, FFmpeg sets the title up again over TCP with no TEARDOWN.
    if (transport.interleaved) {
        visit_all([&](Session& old) {
            const bool abandoned =
                controls(peer, old) && !old.interleaved() && old.selection().url == selection.url;
            return abandoned ? CloseReason("the viewer changed to TCP") : std::nullopt;
        });
    }

    const std::size_t streams = streams_of(viewer.address);
    if (streams >= config_.limits.streams_per_address) {
        throw rtsp::Rejection(rtsp::Status::kNotEnoughBandwidth,
                              "{} already has {} streams, the limit for one address; stop one",
                              viewer.address, streams);
    }

    auto id = rtsp::random_token(kIdBytes);
    while (!table_.contains(id)) {
        try {
            check_share(viewer.address, streams, selection.title.array);
            table_.try_emplace(id, config_, module_, peer, viewer, selection, transport, now);
        } catch (const kernel::Refused&) {
            if (!reclaim(streams, now)) {
                throw;
            }
        }
    }
    const auto& session = table_.at(id);
    activity_.sessions = table_.size();
    ++activity_.sessions_opened;
    log("stream {}: {} to {}{}, {}", session.stream_id(), quote(session.selection().title.name),
        viewer.user.empty() ? "" : viewer.user + " at ", viewer.address,
        to_string(session.transport()));
    return id;
}

std::size_t SessionTable::streams_of(const std::string& address) const {
    return std::ranges::count_if(
        table_, [&](const auto& entry) { return entry.second.viewer().address == address; });
}

// The module has a like quota, but not for loopback addresses, nor for a vsd that runs as root.
void SessionTable::check_share(const std::string& address, std::size_t streams,
                               const Uuid& array) const {
    const auto& limits = config_.limits;
    if (streams < limits.share_per_address || limits.busy_percent == 100) {
        return;
    }
    if (const auto busy = ops::reserved_percent(module_.context, array);
        busy >= limits.busy_percent) {
        throw kernel::Refused(fmt::format(
            "{} already has {} streams, and the server is {}% full; the rest is kept for others",
            address, streams, busy));
    }
}

bool SessionTable::reclaim(std::size_t askers_streams, Time now) {
    struct Holder {
        std::size_t streams = 0;
        std::vector<Table::iterator> idle;
    };
    std::map<std::string, Holder> holders;
    for (const auto& [id, session] : table_) {
        ++holders[session.viewer().address].streams;
    }
    // An address never loses a stream to one that would then have more than it had.
    const std::size_t least_streams =
        std::max(askers_streams, config_.limits.idle_streams_per_address) + 1;
    for (auto entry = table_.begin(); entry != table_.end(); ++entry) {
        Holder& holder = holders[entry->second.viewer().address];
        if (holder.streams >= least_streams && entry->second.is_idle(now)) {
            holder.idle.push_back(entry);
        }
    }
    const auto most = std::ranges::max_element(
        holders, {}, [](const auto& entry) { return entry.second.idle.size(); });
    if (most == holders.end() ||
        most->second.idle.size() <= config_.limits.idle_streams_per_address) {
        return false;
    }
    visit(std::ranges::min(most->second.idle, {}, [](auto entry) { return entry->second.worth(); }),
          [](Session&) { return "nobody was watching, and another address needed the room"; });
    ++activity_.sessions_reclaimed;
    return true;
}

Session* SessionTable::find(const std::string& id) {
    const auto entry = table_.find(id);
    return entry == table_.end() ? nullptr : &entry->second;
}

void SessionTable::close(const std::string& id, std::string_view why) {
    auto& session = table_.at(id);
    try {
        session.refresh();
    } catch (const SystemError&) {
        // The stream has ended already, and the figures last seen will do.
    }
    log("stream {}: ended {}", session.stream_id(), session.summary(why));
    table_.erase(table_.find(id));
    activity_.sessions = table_.size();
}

void SessionTable::close_all(std::string_view why) {
    visit_all([&](Session&) { return CloseReason(why); });
}

void SessionTable::release(const std::string& id, unsigned ticket) {
    visit(table_.find(id), [&](Session& session) {
        session.release(ticket);
        return std::nullopt;
    });
}

void SessionTable::on_notice(const kernel::Notice& notice, Time now) {
    const auto entry = std::ranges::find(table_, notice.stream,
                                         [](const auto& item) { return item.second.stream_id(); });
    visit(entry, [&](Session& session) {
        session.on_notice(notice, now);
        return notice.lingers ? std::nullopt : CloseReason(explain(notice.outcome));
    });
}

void SessionTable::lose_connection(Peer& peer, std::string_view why, Time now) {
    if (peer.sessions.empty()) {
        return;
    }
    visit_all([&](Session& session) -> CloseReason {
        if (!controls(peer, session)) {
            return std::nullopt;
        }
        if (session.interleaved()) {
            return CloseReason(why);
        }
        session.lose_connection(now);
        return std::nullopt;
    });
}

void SessionTable::tick(Time now) {
    visit_all([&](Session& session) { return session.tick(now); });
}

void SessionTable::visit(Table::iterator entry,
                         const std::function<CloseReason(Session&)>& action) {
    if (entry == table_.end()) {
        return;
    }
    CloseReason verdict;
    try {
        verdict = action(entry->second);
    } catch (const SystemError& error) {
        verdict = error.what();
    }
    if (verdict) {
        entry->second.cut_off(*verdict);
        close(entry->first, *verdict);
    }
}

void SessionTable::visit_all(const std::function<CloseReason(Session&)>& action) {
    for (auto entry = table_.begin(); entry != table_.end();) {
        visit(entry++, action);
    }
}

}  // namespace sbvs::vsd
