// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/index.hpp"

#include <algorithm>
#include <bit>

#include "catalog/disk/serial.hpp"
#include "catalog/index/label.hpp"
#include "uapi/sbvs_ioctl.h"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

using std::chrono::microseconds;
using std::chrono::seconds;
using std::chrono::sys_seconds;

// Documentation/reference/format.md lists these. A tag is never reused.
namespace array_tag {
enum : Tag { kUuid = 1, kName, kCycle, kCreated, kAreaSize, kMember, kTitle };
enum : Tag { kRedundancy = kTitle + 1, kCheckDays, kSpare, kDeparture, kFirstPlaced };
}  // namespace array_tag
namespace member_tag {
enum : Tag { kUuid = 1, kSize, kAccess, kRate, kSweep, kRotation, kZoneRates, kLeftOut };
enum : Tag { kSerial = kLeftOut + 1 };
}  // namespace member_tag
namespace title_tag {
enum : Tag { kName = 1, kStamp, kDuration, kAdded, kStartDisk, kFootprint, kSize, kCrc, kCopy };
enum : Tag { kLayout = kCopy + 1, kMapsCrc, kRedundancy, kWidth, kSubset, kUnits };
enum : Tag { kPlaced = kUnits + 1, kChecked, kLostBlocks, kUnrebuilt, kFirstExtra };
constexpr Tag of(Extra extra) {
    return kFirstExtra + static_cast<Tag>(extra);
}
}  // namespace title_tag
namespace count_tag {
enum : Tag { kUuid = 1, kCount };
}

constexpr std::uint64_t kMinAreaSize = 256 << 10;
constexpr std::uint64_t kDiskBytesPerAreaByte = 128;
constexpr std::uint64_t kMaxDiskSize = 1ULL << 56;  // so that sums over members cannot overflow
constexpr std::uint64_t kMaxGeneration = 1ULL << 60;
constexpr std::uint64_t kLatestTime = 1ULL << 40;

void check_name(std::string_view kind, std::string_view name, std::size_t size) {
    if (name.empty() || name.size() >= size) {
        throw BadInput("{}'s name must have 1 to {} bytes, not {}", kind, size - 1, name.size());
    }
    if (!is_printable(name)) {
        throw BadInput("{}'s name must be UTF-8 without control characters, which {} is not", kind,
                       quote(name));
    }
}

std::string decode_name(const Record& record, Tag tag, std::size_t size) {
    std::string name = record.text(tag);
    if (name.empty() || name.size() >= size || name.find('\0') != std::string::npos) {
        throw Damaged("a name is empty or too long");
    }
    return name;
}

std::uint64_t number_or_zero(const Record& record, Tag tag, std::uint64_t most) {
    return record.all(tag).empty() ? 0 : record.number(tag, most);
}

void put_unless_zero(RecordWriter& record, Tag tag, std::uint64_t value) {
    if (value != 0) {
        record.put_number(tag, value);
    }
}

void put_by_uuid(RecordWriter& record, Tag tag, const std::map<Uuid, std::uint64_t>& counts) {
    for (const auto& [uuid, count] : counts) {
        RecordWriter entry;
        entry.put_bytes(count_tag::kUuid, uuid);
        entry.put_number(count_tag::kCount, count);
        record.put_record(tag, entry);
    }
}

std::map<Uuid, std::uint64_t> decode_by_uuid(const Record& record, Tag tag) {
    std::map<Uuid, std::uint64_t> counts;
    for (const ByteView value : record.all(tag)) {
        const Record entry(value);
        counts[entry.uuid(count_tag::kUuid)] = entry.number(count_tag::kCount);
    }
    return counts;
}

std::string decode_serial(const Record& record) {
    const Tag tag = member_tag::kSerial;
    std::string serial = record.all(tag).empty() ? "" : record.text(tag);
    if (serial.size() > kMaxSerialSize || !is_printable(serial)) {
        throw Damaged("a disk's serial number is too long, or is not text");
    }
    return serial;
}

Redundancy decode_redundancy(const Record& record, Tag tag) {
    return static_cast<Redundancy>(
        number_or_zero(record, tag, static_cast<std::uint64_t>(Redundancy::kParity2)));
}

RecordWriter encode_spare(const Spare& spare) {
    RecordWriter record;
    record.put_bytes(member_tag::kUuid, spare.uuid);
    record.put_number(member_tag::kSize, spare.size);
    record.put_text(member_tag::kSerial, spare.serial);
    return record;
}

Spare decode_spare(const Record& record) {
    return {record.uuid(member_tag::kUuid), record.number(member_tag::kSize, kMaxDiskSize),
            decode_serial(record)};
}

ArraySettings decode_settings(const Record& record) {
    using namespace array_tag;
    ArraySettings settings{.redundancy = decode_redundancy(record, kRedundancy)};
    if (!record.all(kCheckDays).empty()) {
        settings.check_interval =
            std::chrono::days(record.number(kCheckDays, kMaxCheckInterval.count()));
    }
    return settings;
}

Calibration decode_calibration(const Record& record) {
    using namespace member_tag;
    const auto time = [&](Tag tag) { return microseconds(record.number(tag, kMaxAccess.count())); };
    Calibration calibration{.access = time(kAccess),
                            .bytes_per_second = record.number(kRate, kMaxBytesPerSecond)};
    // An older catalog has only those two, until its array is calibrated again.
    if (record.all(kZoneRates).empty()) {
        return calibration;
    }
    calibration.sweep = time(kSweep);
    calibration.rotation = time(kRotation);
    const Record zones(record.bytes(kZoneRates));
    for (Tag zone = 0; zone < SBVS_NR_ZONES; ++zone) {
        calibration.zone_rates.at(zone) = zones.number(zone + 1, kMaxBytesPerSecond);
    }
    return calibration;
}

void check_member(const Member& member, const Index& index) {
    if (member.size <= index.data_start() || member.size % SBVS_ALIGN != 0 ||
        std::ranges::count(index.members, member.uuid, &Member::uuid) != 0) {
        throw Damaged("a member has an impossible size, or is listed twice");
    }
}

void put_stored(RecordWriter& record, const Stored& stored) {
    record.put_number(title_tag::kSize, stored.size);
    record.put_number(title_tag::kCrc, stored.crc);
    for (const Extents& copy : stored.copies) {
        put_extents(record, title_tag::kCopy, copy);
    }
}

RecordWriter encode_title(const std::string& name, const Title& title, std::uint64_t first_placed) {
    using namespace title_tag;
    RecordWriter record;
    record.put_text(kName, name);
    record.put_number(kStamp, title.stamp);
    record.put_number(kDuration, title.duration.count());
    record.put_number(kAdded, title.added.time_since_epoch().count());
    record.put_number(kStartDisk, title.start_disk);
    put_extents(record, kFootprint, title.footprint);
    put_stored(record, title.details);
    record.put_number(kLayout, title.layout.run);
    record.put_number(kMapsCrc, title.maps_crc);
    record.put_number(kRedundancy, static_cast<std::uint64_t>(title.redundancy));
    if (title.layout != Layout{title.layout.run}) {
        record.put_number(kWidth, title.layout.width);
        record.put_number(kSubset, title.layout.subset);
    }
    if (!title.units.empty()) {
        RecordWriter units;
        for (const auto& [track, unit] : title.units) {
            units.put_number(track + 1, unit);
        }
        record.put_record(kUnits, units);
    }
    put_unless_zero(record, kPlaced, title.placed - first_placed);
    put_unless_zero(record, kChecked, title.checked.time_since_epoch().count());
    put_unless_zero(record, kLostBlocks, title.lost_blocks);
    put_by_uuid(record, kUnrebuilt, title.unrebuilt);
    for (const auto& [extra, stored] : title.extras) {
        RecordWriter place;
        put_stored(place, stored);
        record.put_record(of(extra), place);
    }
    return record;
}

Extents decode_extents(ByteView value, const Index& index) {
    Extents extents = to_extents(value);
    for (const Extent& extent : extents) {
        const std::uint64_t end =
            extent.disk < index.members.size() ? index.members[extent.disk].size : 0;
        if (extent.offset < index.data_start() || extent.offset >= end || extent.size == 0 ||
            extent.size > end - extent.offset || (extent.offset | extent.size) % SBVS_ALIGN != 0) {
            throw Damaged("a title lies outside the space for titles");
        }
    }
    return extents;
}

Stored decode_stored(const Record& record, const Index& index) {
    using namespace title_tag;
    Stored stored{static_cast<std::uint32_t>(record.number(kSize, kMaxStoredSize)),
                  static_cast<std::uint32_t>(record.number(kCrc, UINT32_MAX))};
    for (const ByteView value : record.all(kCopy)) {
        const Extents& copy = stored.copies.emplace_back(decode_extents(value, index));
        const auto too_large = [](const Extent& extent) { return extent.size > kMaxStoredSize; };
        if (std::ranges::any_of(copy, too_large) || total_size(copy) != align_up(stored.size)) {
            throw Damaged("a title's maps or extras do not fit their place");
        }
    }
    if (stored.size == 0 || stored.copies.empty()) {
        throw Damaged("a title's maps or extras have no place");
    }
    return stored;
}

Layout decode_layout(const Record& record, const Index& index) {
    using namespace title_tag;
    const std::uint64_t all_members = UINT64_MAX >> (SBVS_MAX_DISKS - index.members.size());
    return {static_cast<std::uint32_t>(record.number(kLayout, Layout::kSingle)),
            static_cast<std::uint32_t>(number_or_zero(record, kWidth, SBVS_MAX_DISKS)),
            number_or_zero(record, kSubset, all_members)};
}

Units decode_units(const Record& record) {
    Units units;
    for (Tag track = 0; track < SBVS_MAX_TRACKS; ++track) {
        if (const std::uint64_t unit = number_or_zero(record, track + 1, SBVS_MAX_BLOCK_SIZE)) {
            if (unit < SBVS_ALIGN || !std::has_single_bit(unit)) {
                throw Damaged("a track's unit has an impossible size");
            }
            units[track] = unit;
        }
    }
    return units;
}

Title decode_title(const Record& record, const Index& index, std::uint64_t first_placed) {
    using namespace title_tag;
    Title title{.stamp = record.number(kStamp, UINT64_MAX),
                .duration = microseconds(record.number(kDuration)),
                .added = sys_seconds(seconds(record.number(kAdded))),
                .start_disk =
                    static_cast<std::uint16_t>(record.number(kStartDisk, index.members.size() - 1)),
                .footprint = decode_extents(record.bytes(kFootprint), index),
                .details = decode_stored(record, index),
                .layout = decode_layout(record, index),
                .maps_crc = static_cast<std::uint32_t>(record.number(kMapsCrc, UINT32_MAX)),
                .redundancy = decode_redundancy(record, kRedundancy),
                .placed = first_placed + number_or_zero(record, kPlaced, kMaxGeneration),
                .checked = sys_seconds(seconds(number_or_zero(record, kChecked, kLatestTime))),
                .lost_blocks = number_or_zero(record, kLostBlocks, INT64_MAX),
                .unrebuilt = decode_by_uuid(record, kUnrebuilt)};
    if (!record.all(kUnits).empty()) {
        title.units = decode_units(Record(record.bytes(kUnits)));
    }
    for (const Extra extra : kExtras) {
        if (record.has(of(extra))) {
            title.extras[extra] = decode_stored(Record(record.bytes(of(extra))), index);
        }
    }
    return title;
}

}  // namespace

Extents Title::extents() const {
    Extents all = footprint;
    const auto add = [&](const Extents& copy) { append(all, copy); };
    std::ranges::for_each(details.copies, add);
    for (const auto& [extra, stored] : extras) {
        std::ranges::for_each(stored.copies, add);
    }
    return all;
}

std::uint64_t Index::area_offset(std::uint64_t generation) const {
    return kLabelAreaSize + generation % 2 * area_size;
}

std::uint64_t Index::data_start() const {
    return kLabelAreaSize + 2 * area_size;
}

std::optional<std::size_t> Index::number_of(const Uuid& member) const {
    const auto found = std::ranges::find(members, member, &Member::uuid);
    return found == members.end() ? std::nullopt : std::optional(found - members.begin());
}

std::optional<std::uint64_t> Index::departure(const Uuid& member) const {
    const auto found = departures.find(member);
    return found == departures.end() ? std::nullopt : std::optional(found->second);
}

std::map<std::uint64_t, std::string> Index::names_by_stamp() const {
    std::map<std::uint64_t, std::string> names;
    for (const auto& [name, title] : titles) {
        names.emplace(title.stamp, name);
    }
    return names;
}

Tenure Index::tenure(std::size_t disk) const {
    return {members.at(disk).uuid, departure(members.at(disk).uuid)};
}

std::vector<Tenure> Index::tenures() const {
    std::vector<Tenure> all;
    while (all.size() < members.size()) {
        all.push_back(tenure(all.size()));
    }
    return all;
}

std::uint64_t Index::read_features() const {
    const bool parity2 = std::ranges::any_of(
        titles, [](const auto& entry) { return entry.second.redundancy == Redundancy::kParity2; });
    return parity2 ? kFeatureParity2 : 0;
}

std::uint64_t Index::write_features() const {
    std::uint64_t features = settings != ArraySettings() || !spares.empty() ? kFeatureSettings : 0;
    features |= departures.empty() ? 0 : kFeatureDepartures;
    for (const auto& [name, title] : titles) {
        features |= title.layout != Layout{title.layout.run} ? kFeatureSubsets : 0;
        features |= title.lost_blocks > 0 ? kFeatureLostBlocks : 0;
        features |= title.extras.empty() ? 0 : kFeatureExtras;
    }
    return features;
}

sys_seconds seconds_now() {
    return std::chrono::floor<seconds>(std::chrono::system_clock::now());
}

Index new_index(const Uuid& uuid, const std::string& name, microseconds cycle,
                std::vector<Member> members) {
    const std::uint64_t smallest = std::ranges::min(members, {}, &Member::size).size;
    return {.uuid = uuid,
            .name = name,
            .cycle = cycle,
            .created = seconds_now(),
            .area_size = std::clamp(align_down(smallest / kDiskBytesPerAreaByte), kMinAreaSize,
                                    kMaxIndexSize),
            .members = std::move(members)};
}

RecordWriter encode_member(const Member& member) {
    using namespace member_tag;
    RecordWriter record;
    record.put_bytes(kUuid, member.uuid);
    record.put_number(kSize, member.size);
    record.put_number(kAccess, member.calibration.access.count());
    record.put_number(kRate, member.calibration.bytes_per_second);
    record.put_number(kSweep, member.calibration.sweep.count());
    record.put_number(kRotation, member.calibration.rotation.count());
    RecordWriter zones;
    for (Tag zone = 0; zone < SBVS_NR_ZONES; ++zone) {
        zones.put_number(zone + 1, member.calibration.zone_rates.at(zone));
    }
    record.put_record(kZoneRates, zones);
    record.put_number(kLeftOut, member.left_out ? 1 : 0);
    if (!member.serial.empty()) {
        record.put_text(kSerial, member.serial);
    }
    return record;
}

Member decode_member(const Record& record) {
    using namespace member_tag;
    return {.uuid = record.uuid(kUuid),
            .size = record.number(kSize, kMaxDiskSize),
            .calibration = decode_calibration(record),
            .left_out = number_or_zero(record, kLeftOut, 1) != 0,
            .serial = decode_serial(record)};
}

Bytes encode_index(const Index& index) {
    using namespace array_tag;
    RecordWriter record;
    record.put_bytes(kUuid, index.uuid);
    record.put_text(kName, index.name);
    record.put_number(kCycle, index.cycle.count());
    record.put_number(kCreated, index.created.time_since_epoch().count());
    record.put_number(kAreaSize, index.area_size);
    for (const Member& member : index.members) {
        record.put_record(kMember, encode_member(member));
    }
    // Counting from the oldest keeps the index of an earlier release from growing.
    std::uint64_t first_placed = index.titles.empty() ? 0 : UINT64_MAX;
    for (const auto& [name, title] : index.titles) {
        first_placed = std::min(first_placed, title.placed);
    }
    for (const auto& [name, title] : index.titles) {
        record.put_record(kTitle, encode_title(name, title, first_placed));
    }
    if (index.settings != ArraySettings()) {
        record.put_number(kRedundancy, static_cast<std::uint64_t>(index.settings.redundancy));
        record.put_number(kCheckDays, index.settings.check_interval.count());
    }
    for (const Spare& spare : index.spares) {
        record.put_record(kSpare, encode_spare(spare));
    }
    put_by_uuid(record, kDeparture, index.departures);
    put_unless_zero(record, kFirstPlaced, first_placed);
    return record.take();
}

Index decode_index(ByteView bytes) {
    using namespace array_tag;
    const Record record(bytes);
    Index index{.uuid = record.uuid(kUuid),
                .name = decode_name(record, kName, SBVS_ARRAY_NAME_SIZE),
                .cycle = microseconds(record.number(kCycle, SBVS_MAX_CYCLE_US)),
                .created = sys_seconds(seconds(record.number(kCreated))),
                .area_size = record.number(kAreaSize, kMaxIndexSize),
                .settings = decode_settings(record),
                .departures = decode_by_uuid(record, kDeparture)};
    const auto members = record.all(kMember);
    if (members.empty() || members.size() > SBVS_MAX_DISKS ||
        index.cycle.count() < SBVS_MIN_CYCLE_US || index.area_size % SBVS_ALIGN != 0 ||
        index.area_size < bytes.size()) {
        throw Damaged("the array's geometry is impossible");
    }
    for (const ByteView value : members) {
        const Member member = decode_member(Record(value));
        check_member(member, index);
        index.members.push_back(member);
    }
    for (const ByteView value : record.all(kSpare)) {
        index.spares.push_back(decode_spare(Record(value)));
    }
    const std::uint64_t first_placed = number_or_zero(record, kFirstPlaced, kMaxGeneration);
    for (const ByteView value : record.all(kTitle)) {
        const Record title(value);
        std::string name = decode_name(title, title_tag::kName, SBVS_TITLE_NAME_SIZE);
        if (!index.titles.emplace(std::move(name), decode_title(title, index, first_placed))
                 .second) {
            throw Damaged("two titles have the same name");
        }
    }
    return index;
}

void check_array_name(std::string_view name) {
    check_name("an array", name, SBVS_ARRAY_NAME_SIZE);
}

void check_title_name(std::string_view name) {
    check_name("a title", name, SBVS_TITLE_NAME_SIZE);
}

}  // namespace sbvs::catalog
