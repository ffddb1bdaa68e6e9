// SPDX-License-Identifier: GPL-2.0
// Resolves a URL to a title and a rendition.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rtsp/sdp.hpp"
#include "vsd/clock.hpp"
#include "vsd/module.hpp"

namespace sbvs::vsd {

// What a URL asks for.
struct Selection {
    kernel::Title title;
    std::uint16_t rendition = 0;
    std::string url;  // the same request, spelt in the one way that replies use
};

// Finds titles by URL: rtsp://HOST:PORT/TITLE?rendition=N&array=NAME
class TitleResolver {
public:
    explicit TitleResolver(Module& module) : module_(module) {}

    // Throws rtsp::Rejection.
    Selection select(std::string_view uri, Time now);
    // For a request within the session that plays `own`. Throws rtsp::Rejection if the URL names
    // another title, which does not exist. The session's own may have been renamed or removed.
    void check(std::string_view uri, const Selection& own, Time now);

private:
    struct Listed {
        kernel::Title title;
        std::string folded_name;
    };

    kernel::Title find(const std::string& name, const std::string& array, Time now);
    const std::vector<Listed>& listing(Time now);

    Module& module_;
    // Only for names that are not exact. It is kept briefly, so that a flood of wrong names does
    // not list a large library for each.
    std::vector<Listed> listing_;
    std::optional<Time> listed_at_;
};

rtsp::Description describe(const Selection& selection, const std::string& server_address);

}  // namespace sbvs::vsd
