// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/session_table.hpp"

#include <algorithm>

#include "util/system_error.hpp"
#include "util/text.hpp"
#include "vsd/log.hpp"

namespace sbvs::vsd {

namespace {

constexpr std::size_t kIdBytes = 12;

std::string explain(kernel::Outcome outcome) {
    switch (outcome) {
        case kernel::Outcome::kWithdrawn:
            return "its title or its array went away";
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

std::string SessionTable::open(Peer& peer, const Viewer& viewer, Selection selection,
                               const rtsp::Transport& transport, Time now) {
    // When UDP stays silent, FFmpeg sets the title up again over TCP with no TEARDOWN.
    if (transport.interleaved) {
        visit_all([&](Session& old) {
            const bool abandoned =
                controls(peer, old) && !old.interleaved() && old.selection().url == selection.url;
            return abandoned ? CloseReason("the viewer changed to TCP") : std::nullopt;
        });
    }

    const std::size_t streams = std::ranges::count_if(
        table_, [&](const auto& entry) { return entry.second.viewer().address == viewer.address; });
    if (streams >= config_.limits.streams_per_address) {
        throw rtsp::Rejection(rtsp::Status::kNotEnoughBandwidth,
                              "{} already has {} streams, the limit for one address; stop one",
                              viewer.address, streams);
    }

    auto id = rtsp::random_token(kIdBytes);
    auto& session =
        table_.try_emplace(id, config_, module_, peer, viewer, std::move(selection), transport, now)
            .first->second;
    activity_.sessions = table_.size();
    ++activity_.sessions_opened;
    log("stream {}: {} to {}{}, {}", session.stream_id(), quote(session.selection().title.name),
        viewer.user.empty() ? "" : viewer.user + " at ", viewer.address,
        to_string(session.transport()));
    return id;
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
    log("stream {}: ended {}: {}", session.stream_id(), session.summary(), why);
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
        entry->second.send_bye();
        close(entry->first, *verdict);
    }
}

void SessionTable::visit_all(const std::function<CloseReason(Session&)>& action) {
    for (auto entry = table_.begin(); entry != table_.end();) {
        visit(entry++, action);
    }
}

}  // namespace sbvs::vsd
