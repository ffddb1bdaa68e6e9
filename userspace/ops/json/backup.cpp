// SPDX-License-Identifier: GPL-2.0
// A backup's backup.json and title.json files.
#include "ops/backup/folder.hpp"
#include "ops/json/tree.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

// Many readers of JSON lose the low bits of a 64-bit number.
std::string in_hexadecimal(std::uint64_t number, int digits = 16) {
    return fmt::format("{:0{}x}", number, digits);
}

// A path may have bytes that JSON cannot.
std::string percent_encoded(std::string_view bytes) {
    std::string text;
    for (const unsigned char byte : bytes) {
        const bool plain = byte >= ' ' && byte <= '~' && byte != '%';
        text += plain ? std::string(1, static_cast<char>(byte)) : "%" + in_hexadecimal(byte, 2);
    }
    return text;
}

}  // namespace

std::string to_json(const ingest::Manifest& manifest) {
    Json json{{"sbvs_backup", ingest::kBackupVersion},
              {"array",
               {{"name", manifest.array_name},
                {"uuid", manifest.array_uuid},
                {"redundancy", manifest.redundancy},
                {"check_every_days", manifest.check_days},
                {"policy", manifest.policy},
                {"admission", manifest.admission}}},
              {"settings", Json::array()}};
    for (const ingest::SavedSetting& setting : manifest.settings) {
        json["settings"].push_back({{"folder", setting.folder},
                                    {"name", setting.name},
                                    {"mode", fmt::format("{:04o}", setting.mode)},
                                    {"group", setting.group}});
    }
    return to_text(json) + "\n";
}

std::string to_json(const ingest::SavedTitle& title) {
    const format::Origin& origin = title.content.extras.description.origin;
    Json json{{"sbvs_backup", ingest::kBackupVersion},
              {"name", title.name},
              {"stamp", in_hexadecimal(title.stamp)},
              {"added_unix", title.added.time_since_epoch().count()},
              {"duration_s", to_seconds(title.content.title.duration)},
              {"layout", title.layout},
              {"redundancy", title.redundancy},
              {"pinned", title.pinned},
              {"hybrid", title.hybrid}};
    add_extras(json, title.content.extras);
    json["origin"] = {{"path", percent_encoded(origin.path)},
                      {"media", in_hexadecimal(origin.media)},
                      {"sidecars", in_hexadecimal(origin.sidecars)}};
    for (const format::Track& track : title.content.title.tracks) {
        json["tracks"].push_back({{"base", track.base},
                                  {"scale_thousandths", track.scale},
                                  {"length_s", to_seconds(track.length)},
                                  {"payload_bytes", track.payload_bytes},
                                  {"prebuffer_bytes", track.prebuffer_bytes},
                                  {"contents", track.contents}});
    }
    for (const auto& [role, file] : title.files) {
        json["files"].push_back({{"role", role},
                                 {"name", file.name},
                                 {"bytes", file.size},
                                 {"crc32c", in_hexadecimal(file.crc, 8)}});
    }
    return to_text(json) + "\n";
}

}  // namespace sbvs::ops
