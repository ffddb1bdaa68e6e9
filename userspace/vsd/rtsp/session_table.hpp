// SPDX-License-Identifier: GPL-2.0
// Keeps every session by its id. Each begins and ends here, with a line in the log.
#pragma once

#include <map>
#include <string>

#include "rtsp/message.hpp"
#include "vsd/activity.hpp"
#include "vsd/rtsp/session.hpp"

namespace sbvs::vsd {

class SessionTable {
public:
    SessionTable(const Config& config, Module& module, Activity& activity)
        : config_(config), module_(module), activity_(activity) {}

    // Returns the new session's id. Throws rtsp::Rejection, or what the module does.
    std::string open(Peer& peer, const Viewer& viewer, const Selection& selection,
                     const rtsp::Transport& transport, Time now);
    Session* find(const std::string& id);
    void close(const std::string& id, std::string_view why);
    void close_all(std::string_view why);

    // See Session::cue().
    void release(const std::string& id, unsigned ticket);

    void on_notice(const kernel::Notice& notice, Time now);
    void lose_connection(Peer& peer, std::string_view why, Time now);
    void tick(Time now);

private:
    using Table = std::map<std::string, Session>;
    using CloseReason = std::optional<std::string>;

    std::size_t streams_of(const std::string& address) const;
    void check_share(const std::string& address, std::size_t streams, const Uuid& array) const;
    // Ends one idle session of the address that has the most of them. False if none may be ended.
    bool reclaim(std::size_t askers_streams, Time now);

    // Closes the session if `action` gives a reason to, or fails.
    void visit(Table::iterator entry, const std::function<CloseReason(Session&)>& action);
    void visit_all(const std::function<CloseReason(Session&)>& action);

    const Config& config_;
    Module& module_;
    Activity& activity_;
    Table table_;
};

}  // namespace sbvs::vsd
