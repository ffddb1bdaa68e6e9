// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/title_resolver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ops/title.hpp"
#include "rtsp/status.hpp"
#include "rtsp/syntax.hpp"
#include "rtsp/url.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;
using rtsp::Rejection;
using rtsp::Status;

namespace {

constexpr auto kListingLife = 1s;
constexpr std::size_t kMaxHostSize = 255;
// A name can be three times as long when it is decomposed.
constexpr std::size_t kMaxSpelling = std::size_t{3} * SBVS_TITLE_NAME_SIZE;

std::string query_value(std::string_view query, std::string_view name) {
    for (const auto item : rtsp::split_list(query, '&')) {
        if (const auto [key, value] = rtsp::cut(item, '='); key == name) {
            return rtsp::percent_decode(value);
        }
    }
    return {};
}

std::vector<std::uint32_t> renditions_of(const kernel::Title& title) {
    std::vector<std::uint32_t> numbers;
    for (const auto& track : title.tracks) {
        if (track.scale == SBVS_NORMAL_RATE) {
            numbers.push_back(track.number);
        }
    }
    return numbers;
}

std::uint16_t choose_rendition(const kernel::Title& title, std::string_view text) {
    const auto renditions = renditions_of(title);
    const auto number = rtsp::parse_unsigned<std::uint16_t>(text.empty() ? "0" : text);
    if (!number || std::ranges::count(renditions, *number) == 0) {
        throw Rejection(Status::kNotFound, "{} has no rendition {}; it has {}", quote(title.name),
                        quote(text), fmt::join(renditions, ", "));
    }
    return *number;
}

void prefer_exact(std::vector<const kernel::Title*>& titles, std::string kernel::Title::*field,
                  const std::string& spelling) {
    if (std::ranges::count(titles, spelling, field) != 0) {
        std::erase_if(titles, [&](const auto* title) { return title->*field != spelling; });
    }
}

// Empty for "*" and whatever else is no URL.
std::string path_of(std::string_view uri) {
    try {
        return rtsp::percent_decode(rtsp::parse_url(uri).path);
    } catch (const Rejection&) {
        return {};
    }
}

}  // namespace

Selection TitleResolver::select(std::string_view uri, Time now) {
    auto url = rtsp::parse_url(uri);
    if (url.host.size() > kMaxHostSize) {
        throw Rejection(Status::kBadRequest, "the URL's host name is too long");
    }
    // Replies repeat it, in URLs.
    if (!is_printable(url.host)) {
        throw Rejection(Status::kBadRequest, "{} is not a host name", quote(url.host));
    }
    if (url.path.ends_with('/')) {
        url.path.pop_back();
    }
    const auto array = query_value(url.query, "array");
    Selection selection{.title = find(rtsp::percent_decode(url.path), array, now)};
    selection.rendition = choose_rendition(selection.title, query_value(url.query, "rendition"));

    std::vector<std::string> query;
    if (selection.rendition != 0) {
        query.push_back(fmt::format("rendition={}", selection.rendition));
    }
    if (!array.empty()) {
        query.push_back("array=" + rtsp::percent_encode(selection.title.array_name));
    }
    url.path = rtsp::percent_encode(selection.title.name);
    url.query = fmt::to_string(fmt::join(query, "&"));
    selection.url = to_string(url);
    return selection;
}

void TitleResolver::check(std::string_view uri, const Selection& own, Time now) {
    const std::string path = path_of(uri);
    // Debian's VLC puts "stream=N" in place of the title, and other players add a track to it.
    if (!path.empty() && !path.starts_with("stream=") &&
        !fold_name(path.substr(0, kMaxSpelling) + '/')
             .starts_with(fold_name(own.title.name + '/'))) {
        select(uri, now);
    }
}

kernel::Title TitleResolver::find(const std::string& name, const std::string& array, Time now) {
    if (name.empty() || name.size() >= kMaxSpelling || array.size() >= kMaxSpelling ||
        std::ranges::any_of(name, rtsp::is_control)) {
        throw Rejection(Status::kNotFound, "the URL names no title; use rtsp://HOST:PORT/TITLE");
    }
    // Not through ops, which would list the library for each name that is not exact.
    try {
        if (array.empty() && name.size() < SBVS_TITLE_NAME_SIZE) {
            return module_.context.control().title(name, std::nullopt);
        }
    } catch (const SystemError& error) {
        if (error.code() != ENOENT && error.code() != ENOTUNIQ) {
            throw;
        }
    }

    const std::string folded_name = fold_name(name);
    std::vector<const kernel::Title*> found;
    for (const auto& [title, folded] : listing(now)) {
        if (folded == folded_name &&
            (array.empty() || fold_name(title.array_name) == fold_name(array))) {
            found.push_back(&title);
        }
    }
    prefer_exact(found, &kernel::Title::array_name, array);
    prefer_exact(found, &kernel::Title::name, name);
    if (found.empty()) {
        throw Rejection(Status::kNotFound, "there is no title {}", quote(name));
    }
    if (found.size() == 1) {
        return *found.front();
    }
    if (found[0]->name != found[1]->name) {
        throw Rejection(Status::kNotFound, "{} could be {} or {}; spell it exactly", quote(name),
                        quote(found[0]->name), quote(found[1]->name));
    }
    throw Rejection(Status::kNotFound, "several arrays have a title {}; add ?array={}", quote(name),
                    rtsp::percent_encode(found.front()->array_name));
}

const std::vector<TitleResolver::Listed>& TitleResolver::listing(Time now) {
    if (!listed_at_ || now - *listed_at_ >= kListingLife) {
        listing_.clear();
        for (auto& title : ops::playable_titles(module_.context)) {
            auto folded = fold_name(title.name);
            listing_.push_back({std::move(title), std::move(folded)});
        }
        listed_at_ = now;
    }
    return listing_;
}

rtsp::Description describe(const Selection& selection, const std::string& server_address) {
    const auto& title = selection.title;
    rtsp::Description description{
        .name = title.name,
        .id = title.stamp >> 1,  // some parsers take it as signed
        .origin = server_address,
        .duration = title.duration,
        .control = selection.url,
        .renditions = renditions_of(title),
    };
    for (const auto& track : title.tracks) {
        if (track.number == selection.rendition) {
            description.kilobits_per_second = 1 + title.bits_per_second(track) / 1000;
            description.prebuffer_bytes = track.prebuffer_bytes;
        } else if (track.base == selection.rendition) {
            description.scales.push_back(track.scale);
        }
    }
    std::ranges::sort(description.scales);
    return description;
}

}  // namespace sbvs::vsd
