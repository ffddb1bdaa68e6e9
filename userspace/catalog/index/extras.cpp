// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/extras.hpp"

#include "catalog/index/stored.hpp"
#include "util/retired_name.hpp"

namespace sbvs::catalog {
namespace {

// False if it is lost, or makes no sense.
bool decode_extra(format::Extras& extras, Extra extra, std::optional<Bytes> bytes) {
    if (!bytes) {
        return false;
    }
    try {
        switch (extra) {
            case Extra::kDescription:
                extras.description = format::decode_description(*bytes);
                break;
            case Extra::kPoster:
                extras.poster = *std::move(bytes);
                break;
            case Extra::kThumbnails:
                extras.thumbnails = format::decode_thumbnails(*bytes);
                break;
            case Extra::kSubtitles:
                extras.subtitles = format::decode_subtitles(*bytes);
                break;
        }
        return true;
    } catch (const Damaged&) {
        return false;
    }
}

template <typename Part>
Bytes encode_unless_empty(const Part& part) {
    return part == Part() ? Bytes() : format::encode(part);
}

}  // namespace

std::string_view name_of(Extra extra) {
    constexpr std::array kNames{"description", "poster", "thumbnails", "subtitles"};
    return kNames.at(static_cast<std::size_t>(extra));
}

Bytes encode_extra(const format::Extras& extras, Extra extra) {
    switch (extra) {
        case Extra::kDescription:
            return encode_unless_empty(extras.description);
        case Extra::kThumbnails:
            return encode_unless_empty(extras.thumbnails);
        case Extra::kSubtitles:
            return encode_unless_empty(extras.subtitles);
        case Extra::kPoster:
            break;
    }
    return extras.poster;
}

format::Extras read_extras(Disks& disks, const Title& title, std::span<const Extra> wanted,
                           const std::function<void(Extra)>& on_lost) {
    std::vector<Extra> present;
    std::vector<const Stored*> all;
    for (const Extra extra : wanted) {
        if (title.extras.contains(extra)) {
            present.push_back(extra);
            all.push_back(&title.extras.at(extra));
        }
    }
    format::Extras extras;
    read_stored(disks, all, [&](std::size_t number, std::optional<Bytes> bytes) {
        if (!decode_extra(extras, present[number], std::move(bytes))) {
            on_lost(present[number]);
        }
    });
    return extras;
}

std::map<std::string, format::Description> read_descriptions(Disks& disks, const Index& index) {
    std::vector<std::string> names;
    std::vector<const Stored*> all;
    for (const auto& [name, title] : index.titles) {
        if (title.extras.contains(Extra::kDescription) && !is_retired(name)) {
            names.push_back(name);
            all.push_back(&title.extras.at(Extra::kDescription));
        }
    }
    std::map<std::string, format::Description> descriptions;
    read_stored(disks, all, [&](std::size_t number, std::optional<Bytes> bytes) {
        if (format::Extras one; decode_extra(one, Extra::kDescription, std::move(bytes))) {
            descriptions.emplace(names[number], std::move(one.description));
        }
    });
    return descriptions;
}

}  // namespace sbvs::catalog
