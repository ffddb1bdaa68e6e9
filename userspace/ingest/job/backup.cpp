// SPDX-License-Identifier: GPL-2.0
#include "ingest/job/backup.hpp"

#include "util/text.hpp"

namespace sbvs::ingest {
namespace {

namespace saved_tag {
enum : format::Tag { kName, kStamp, kAdded, kLayout, kRedundancy, kPinned, kHybrid, kContent };
enum : format::Tag { kFile = kContent + 1, kRole, kSize, kCrc, kFolder, kTitle, kCycle, kUuid };
enum : format::Tag { kCheckDays = kUuid + 1, kPolicy, kAdmission, kValue, kMode, kGroup };
}  // namespace saved_tag

constexpr std::uint64_t kLatestAdded = 1ULL << 36;
constexpr std::uint32_t kSettingModes = 0666;

std::string file_name_in(const format::Record& record, format::Tag tag) {
    std::string name = record.text(tag);
    if (name.empty() || name.starts_with('.') || name.find('/') != std::string::npos ||
        !is_printable(name)) {
        throw Damaged("{} is not the name of a file in a backup", quote(name));
    }
    return name;
}

}  // namespace

std::string stream_role(std::size_t track) {
    return fmt::format("track-{}.ts", track);
}

std::string schedule_role(std::size_t track) {
    return fmt::format("track-{}.schedule", track);
}

std::string subtitles_role(std::size_t number) {
    return fmt::format("subtitles-{}.vtt", number + 1);
}

format::Bytes encode(const SavedTitle& title) {
    using namespace saved_tag;
    format::RecordWriter record;
    record.put_text(kName, title.name);
    record.put_number(kStamp, title.stamp);
    record.put_number(kAdded, title.added.time_since_epoch().count());
    record.put_text(kLayout, title.layout);
    record.put_text(kRedundancy, title.redundancy);
    record.put_number(kPinned, title.pinned ? 1 : 0);
    record.put_number(kHybrid, title.hybrid ? 1 : 0);
    record.put_bytes(kContent, encode(title.content));
    for (const auto& [role, file] : title.files) {
        format::RecordWriter one;
        one.put_text(kRole, role);
        one.put_text(kName, file.name);
        one.put_number(kSize, file.size);
        one.put_number(kCrc, file.crc);
        record.put_record(kFile, one);
    }
    return record.take();
}

SavedTitle decode_saved_title(format::ByteView bytes) {
    using namespace saved_tag;
    const format::Record record(bytes);
    SavedTitle title{.name = record.text(kName),
                     .stamp = record.number(kStamp, UINT64_MAX),
                     .added = std::chrono::sys_seconds(
                         std::chrono::seconds(record.number(kAdded, kLatestAdded))),
                     .layout = record.text(kLayout),
                     .redundancy = record.text(kRedundancy),
                     .pinned = record.number(kPinned) != 0,
                     .hybrid = record.number(kHybrid) != 0,
                     .content = decode_load_result(record.bytes(kContent))};
    for (const format::ByteView value : record.all(kFile)) {
        const format::Record one(value);
        title.files[file_name_in(one, kRole)] = {
            file_name_in(one, kName), one.number(kSize),
            static_cast<std::uint32_t>(one.number(kCrc, UINT32_MAX))};
    }
    return title;
}

format::Bytes encode(const Manifest& manifest) {
    using namespace saved_tag;
    format::RecordWriter record;
    record.put_text(kName, manifest.array_name);
    record.put_text(kUuid, manifest.array_uuid);
    record.put_text(kRedundancy, manifest.redundancy);
    record.put_number(kCheckDays, manifest.check_days);
    record.put_text(kPolicy, manifest.policy);
    for (const auto& [name, value] : manifest.admission) {
        format::RecordWriter one;
        one.put_text(kName, name);
        one.put_number(kValue, value);
        record.put_record(kAdmission, one);
    }
    for (const SavedSetting& setting : manifest.settings) {
        format::RecordWriter one;
        one.put_text(kFolder, setting.folder);
        one.put_text(kName, setting.name);
        one.put_number(kMode, setting.mode);
        one.put_text(kGroup, setting.group);
        record.put_record(kFile, one);
    }
    return record.take();
}

Manifest decode_manifest(format::ByteView bytes) {
    using namespace saved_tag;
    const format::Record record(bytes);
    Manifest manifest{record.text(kName), record.text(kUuid), record.text(kRedundancy),
                      static_cast<std::uint32_t>(record.number(kCheckDays, UINT32_MAX)),
                      record.text(kPolicy)};
    for (const format::ByteView value : record.all(kAdmission)) {
        const format::Record one(value);
        manifest.admission[one.text(kName)] = one.number(kValue, UINT32_MAX);
    }
    for (const format::ByteView value : record.all(kFile)) {
        const format::Record one(value);
        manifest.settings.push_back({file_name_in(one, kFolder), file_name_in(one, kName),
                                     static_cast<std::uint32_t>(one.number(kMode) & kSettingModes),
                                     one.text(kGroup)});
    }
    return manifest;
}

format::Bytes encode(const RestoreOptions& options) {
    using namespace saved_tag;
    format::RecordWriter record;
    record.put_text(kFolder, options.folder);
    record.put_bytes(kTitle, encode(options.title));
    record.put_number(kCycle, options.cycle.count());
    record.put_number(kStamp, options.stamp);
    return record.take();
}

RestoreOptions decode_restore_options(format::ByteView bytes) {
    using namespace saved_tag;
    const format::Record record(bytes);
    return {record.text(kFolder), decode_saved_title(record.bytes(kTitle)),
            std::chrono::microseconds(record.number(kCycle)), record.number(kStamp, UINT64_MAX)};
}

}  // namespace sbvs::ingest
