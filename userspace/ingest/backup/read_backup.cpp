// SPDX-License-Identifier: GPL-2.0
#include "ingest/backup/read_backup.hpp"

#include "ingest/backup/parse_json.hpp"
#include "ingest/backup/recut.hpp"
#include "ingest/blocks/reblock.hpp"
#include "sandbox/files.hpp"
#include "util/crc32c.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {
namespace {

constexpr std::size_t kBackupReadSize = 256 << 10;
constexpr std::size_t kLargestSmallFile = 256 << 20;

class BackupFile {
public:
    explicit BackupFile(
        std::string path, std::function<void(std::size_t)> on_read = [](auto) {})
        : path_(std::move(path)), file_(sandbox::open_input(path_)), on_read_(std::move(on_read)) {}

    ByteView take(std::size_t size) {
        while (buffer_.size() - taken_ < size && read_more()) {
        }
        const ByteView bytes =
            ByteView(buffer_).subspan(taken_, std::min(size, buffer_.size() - taken_));
        taken_ += bytes.size();
        return bytes;
    }

    // Reads whatever is left first.
    void check(const SavedFile& saved) {
        while (!take(kBackupReadSize).empty()) {
        }
        if (size_ != saved.size || crc_ != saved.crc) {
            throw Damaged("{} has changed since it was backed up", quote(path_));
        }
    }

private:
    bool read_more() {
        buffer_.erase(buffer_.begin(), buffer_.begin() + std::exchange(taken_, 0));
        const std::size_t held = buffer_.size();
        buffer_.resize(held + kBackupReadSize);
        const ssize_t size = TEMP_FAILURE_RETRY(read(file_.get(), &buffer_[held], kBackupReadSize));
        if (size < 0) {
            throw_errno("cannot read {}", quote(path_));
        }
        buffer_.resize(held + size);
        crc_ = crc32c(ByteView(buffer_).subspan(held), crc_);
        size_ += size;
        on_read_(size);
        return size > 0;
    }

    std::string path_;
    Descriptor file_;
    std::function<void(std::size_t)> on_read_;
    Bytes buffer_;
    std::size_t taken_ = 0;
    std::uint64_t size_ = 0;
    std::uint32_t crc_ = 0;
};

template <typename Result>
Result read_document(const std::string& path, Result (*parse)(std::string_view)) {
    const std::string text = format::Record::to_text(BackupFile(path).take(kLargestSmallFile));
    try {
        return parse(text);
    } catch (const Error& error) {
        throw Error(error.kind(), "cannot use {}: {}", quote(path), error.what());
    }
}

class TitleRestorer {
public:
    TitleRestorer(const RestoreOptions& options, Sink& sink) : options_(options), sink_(sink) {
        for (const auto& [role, file] : options.title.files) {
            total_ += file.size;
        }
    }

    format::Extras read_extras() {
        format::Extras extras = options_.title.content.extras;
        extras.poster = read_extra(kPosterRole);
        extras.thumbnails.jpeg = read_extra(kThumbnailsRole);
        if (extras.thumbnails.jpeg.empty()) {
            extras.thumbnails = {};
        }
        for (std::size_t number = 0; number < extras.subtitles.size(); ++number) {
            extras.subtitles[number].webvtt =
                format::Record::to_text(read_extra(subtitles_role(number)));
        }
        return extras;
    }

    format::Title read_tracks(Sink& blocks) {
        format::Title title = options_.title.content.title;
        for (std::size_t number = 0; number < title.tracks.size(); ++number) {
            BackupFile schedule = open(schedule_role(number));
            BackupFile stream = open(stream_role(number));
            std::optional<Damaged> fault;
            try {
                recut_track(
                    std::bind_front(&BackupFile::take, &schedule),
                    std::bind_front(&BackupFile::take, &stream), title.tracks[number],
                    {blocks, options_.cycle, options_.stamp, static_cast<std::uint16_t>(number)});
            } catch (const Damaged& damage) {
                fault = damage;  // a checksum tells better which file is at fault
            }
            schedule.check(saved(schedule_role(number)));
            stream.check(saved(stream_role(number)));
            if (fault) {
                throw Damaged("cannot use track {} in {}: {}", number, quote(options_.folder),
                              fault->what());
            }
        }
        return title;
    }

private:
    const SavedFile& saved(const std::string& role) const {
        if (!options_.title.files.contains(role)) {
            throw Damaged("the title.json in {} lists no {}", quote(options_.folder), role);
        }
        return options_.title.files.at(role);
    }

    BackupFile open(const std::string& role) {
        return BackupFile(options_.folder + "/" + saved(role).name, [this](std::size_t size) {
            sink_.progress("Restoring", done_ += size, total_);
        });
    }

    Bytes read_extra(const std::string& role) {
        if (!options_.title.files.contains(role)) {
            return {};
        }
        BackupFile file = open(role);
        const ByteView view = file.take(kLargestSmallFile);
        Bytes bytes(view.begin(), view.end());
        file.check(saved(role));
        return bytes;
    }

    const RestoreOptions& options_;
    Sink& sink_;
    std::uint64_t done_ = 0;
    std::uint64_t total_ = 0;
};

}  // namespace

Manifest read_manifest(const std::string& path) {
    return read_document(path, parse_manifest);
}

SavedTitle read_saved_title(const std::string& path) {
    return read_document(path, parse_saved_title);
}

LoadResult restore_title(const RestoreOptions& options, Sink& sink) {
    TitleRestorer restorer(options, sink);
    format::Extras extras = restorer.read_extras();
    const auto make = std::bind_front(&TitleRestorer::read_tracks, &restorer);
    const Options hybrid{.cycle = options.cycle, .stamp = options.stamp, .blocks = Blocks::kHybrid};
    return {options.title.hybrid ? reblock(hybrid, sink, make) : make(sink), std::move(extras)};
}

}  // namespace sbvs::ingest
