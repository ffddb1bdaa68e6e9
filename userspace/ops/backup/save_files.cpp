// SPDX-License-Identifier: GPL-2.0
#include "ops/backup/save_files.hpp"

#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"
#include "format/block_reader.hpp"
#include "ops/backup/folder.hpp"
#include "util/crc32c.hpp"
#include "util/new_file.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

using format::append_number;

constexpr std::size_t kSaveWriteSize = 1 << 20;

class SavingFile {
public:
    SavingFile(const std::filesystem::path& folder, const std::string& name)
        : file_(folder / name), saved_{name} {}

    format::Bytes& buffer() { return buffer_; }
    void append(format::ByteView bytes) {
        buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
    }
    void write_if_full() {
        if (buffer_.size() >= kSaveWriteSize) {
            write();
        }
    }
    ingest::SavedFile finish() {
        write();
        file_.finish();
        return saved_;
    }

private:
    void write() {
        file_.write(std::as_bytes(std::span(buffer_)));
        saved_.size += buffer_.size();
        saved_.crc = crc32c(buffer_, saved_.crc);
        buffer_.clear();
    }

    NewFile file_;
    ingest::SavedFile saved_;
    format::Bytes buffer_;
};

void start_schedule(format::Bytes& schedule, const sbvs_map& map) {
    schedule.assign(ingest::kScheduleMagic.begin(), ingest::kScheduleMagic.end());
    append_number(schedule, map.nr_entries);
    for (const sbvs_map_entry& entry : std::span(map.entries, map.nr_entries)) {
        append_number(schedule, le64toh(entry.due_us));
        append_number(schedule, le64toh(entry.position_us));
    }
}

void save_block(format::ByteView block, const sbvs_block_id& id, SavingFile& schedule,
                SavingFile& stream) {
    format::unpack_slices(block, id, [&](const sbvs_slice& slice, format::ByteView payload) {
        format::Bytes& row = schedule.buffer();
        append_number(row, std::uint64_t{id.index} * id.cycle_us + le32toh(slice.due_us));
        append_number(row, static_cast<std::uint16_t>(payload.size()));
        append_number(row, slice.importance);
        append_number(row, slice.flags);
        ((slice.flags & SBVS_SLICE_LEAD_IN) != 0 ? schedule : stream).append(payload);
    });
    schedule.write_if_full();
    stream.write_if_full();
}

}  // namespace

void save_tracks(const Context& context, const catalog::Catalog& catalog,
                 const std::filesystem::path& folder, ingest::SavedTitle& saved) {
    const catalog::Details details = catalog::read_details(catalog, saved.name);
    const std::vector<sbvs_map> maps = catalog::parse_maps(details.maps, catalog.index());
    const std::string stage = "Backing up " + quote(saved.name);
    std::uint64_t done = 0;
    std::uint64_t total = 0;
    for (const sbvs_map& map : maps) {
        total += map.disk_bytes;
    }
    for (const sbvs_map& map : maps) {
        SavingFile schedule(folder, ingest::schedule_role(map.track));
        SavingFile stream(folder, ingest::stream_role(map.track));
        start_schedule(schedule.buffer(), map);
        catalog::read_track(catalog.disks(), map, format::verify_block,
                            [&](format::ByteView block, const sbvs_block_id& id) {
                                save_block(block, id, schedule, stream);
                                context.progress(stage, done += block.size(), total);
                            });
        saved.files[ingest::schedule_role(map.track)] = schedule.finish();
        saved.files[ingest::stream_role(map.track)] = stream.finish();
        saved.content.title.tracks.push_back({.base = map.base,
                                              .scale = map.scale,
                                              .length = std::chrono::microseconds(map.length_us),
                                              .payload_bytes = map.payload_bytes,
                                              .prebuffer_bytes = map.prebuffer_bytes,
                                              .contents = details.contents.at(map.track)});
    }
}

std::uint64_t save_extras(const std::filesystem::path& folder, ingest::SavedTitle& saved,
                          const std::map<std::string, ingest::SavedFile>& old) {
    std::uint64_t written = 0;
    const auto save = [&](const std::string& role, format::ByteView bytes) {
        const ingest::SavedFile before = old.contains(role) ? old.at(role) : ingest::SavedFile();
        if (bytes.empty()) {
            return;
        }
        if (before.size == bytes.size() && before.crc == crc32c(bytes) &&
            is_in_place(folder, before)) {
            saved.files[role] = before;
            return;
        }
        SavingFile file(folder, before.name == role ? "new-" + role : role);
        file.append(bytes);
        saved.files[role] = file.finish();
        written += bytes.size();
    };
    const format::Extras& extras = saved.content.extras;
    save(ingest::kPosterRole, extras.poster);
    save(ingest::kThumbnailsRole, extras.thumbnails.jpeg);
    for (std::size_t number = 0; number < extras.subtitles.size(); ++number) {
        const std::string& text = extras.subtitles[number].webvtt;
        save(ingest::subtitles_role(number), format::Bytes(text.begin(), text.end()));
    }
    return written;
}

}  // namespace sbvs::ops
