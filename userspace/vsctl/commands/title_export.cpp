// SPDX-License-Identifier: GPL-2.0
// `vsctl title export`.
#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <fstream>

#include "util/new_file.hpp"
#include "util/text.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::size_t kTsPacketSize = 188;

bool is_transport_stream(const std::string& path) {
    std::string start(kTsPacketSize + 1, '\0');
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
    return start.starts_with('\x47') && start.ends_with('\x47');
}

// A file is replaced only by a whole export. A pipe, or a descriptor by name, is written as it is.
class OutputFile {
public:
    // Scripts written for earlier releases export a track over their last export.
    OutputFile(const Arguments& arguments, bool is_track) {
        const std::string& path = arguments.text("--output");
        struct stat status {};
        const bool exists = stat(path.c_str(), &status) == 0;
        if (path == "-" || path == "/dev/stdout" || path.starts_with("/dev/fd/") ||
            (exists && !S_ISREG(status.st_mode))) {
            open_stream(path);
            return;
        }
        if (exists && status.st_size > 0 && !arguments.has("--force") &&
            !(is_track && is_transport_stream(path))) {
            throw Conflict("{} {}; export to another file, or use --force to overwrite it",
                           quote(path), is_track ? "is not a transport stream" : "exists");
        }
        if (exists && access(path.c_str(), W_OK) < 0) {
            throw_errno("cannot write to {}", quote(path));
        }
        file_.emplace(exists ? std::filesystem::canonical(path).string() : path,
                      exists ? status.st_mode & ACCESSPERMS : DEFFILEMODE);
    }

    void write(std::span<const std::byte> bytes) const {
        if (file_) {
            file_->write(bytes);
        } else if (!stream_.write_all(bytes)) {
            throw_errno("cannot write to {}", name_);
        }
    }

    // Some file systems report a failed write only here.
    void close() {
        if (file_) {
            file_->finish();
        } else if (::close(stream_.release()) < 0) {
            throw_errno("cannot write to {}", name_);
        }
    }

private:
    void open_stream(const std::string& path) {
        name_ = path == "-" ? "standard output" : quote(path);
        stream_ = Descriptor(path == "-" ? dup(STDOUT_FILENO)
                                         : open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
        struct stat status {};
        if (!stream_ || fstat(stream_.get(), &status) < 0) {
            throw_errno("cannot write to {}", name_);
        }
        if (S_ISBLK(status.st_mode) || isatty(stream_.get()) == 1) {
            throw UsageError("{} is a disk or a terminal; export to a file or a pipe", name_);
        }
    }

    std::optional<NewFile> file_;
    std::string name_;
    Descriptor stream_;
};

void export_track(const Arguments& arguments) {
    const ops::ExportTitle request{chosen_title(arguments),
                                   arguments.number("--track", 0, SBVS_MAX_TRACKS - 1).value_or(0)};
    run_cancellable("the export is incomplete", [&](const ops::Context& context) {
        // It is opened with the first block, so that a refusal does not wait for a pipe's reader.
        std::optional<OutputFile> output;
        ops::export_title(context, request, [&](const catalog::Bytes& bytes) {
            (output ? *output : output.emplace(arguments, true))
                .write(std::as_bytes(std::span(bytes)));
        });
        output.value().close();
    });
}

// A full translation comes before one that is forced, or is for the hard of hearing.
const format::TimedText& choose_subtitles(const std::vector<format::TimedText>& all,
                                          const std::string& choice) {
    const format::TimedText* best = nullptr;
    const auto rank = [](const format::Language& one) {
        return std::pair(one.forced, one.accessible);
    };
    std::string choices;
    for (std::size_t number = 0; number < all.size(); ++number) {
        const format::Language& language = all[number].language;
        const std::array names{std::to_string(number + 1), language.code, language.name};
        if (!choice.empty() && std::ranges::count(names, fold_name(choice), fold_name) > 0 &&
            (best == nullptr || rank(language) < rank(best->language))) {
            best = &all[number];
        }
        choices +=
            fmt::format("{}{} is {}", number > 0 ? ", " : "", number + 1, describe(language));
    }
    if (best == nullptr) {
        throw NotFound("the title has no text subtitles {}; {}", quote(choice), choices);
    }
    return *best;
}

void title_export(const Arguments& arguments) {
    const std::array<std::string, 4> parts{"--track", "--poster", "--thumbnails", "--subtitle"};
    for (std::size_t one = 0; one < parts.size(); ++one) {
        for (std::size_t other = one + 1; other < parts.size(); ++other) {
            arguments.exclude(parts.at(one), parts.at(other));
        }
    }
    const auto read = [&](catalog::Extra extra) {
        return ops::export_extra(context(), chosen_title(arguments), extra);
    };
    const auto save = [&](const auto& bytes) {
        OutputFile output(arguments, false);
        output.write(std::as_bytes(std::span(bytes)));
        output.close();
    };
    if (arguments.has("--poster")) {
        save(read(catalog::Extra::kPoster).poster);
    } else if (arguments.has("--thumbnails")) {
        save(read(catalog::Extra::kThumbnails).thumbnails.jpeg);
    } else if (const auto choice = arguments.value("--subtitle")) {
        save(choose_subtitles(read(catalog::Extra::kSubtitles).subtitles, *choice).webvtt);
    } else {
        export_track(arguments);
    }
}

}  // namespace

Command title_export_command() {
    return {
        .name = "export",
        .help = "Write a title as the transport stream that playing it sends",
        .options = {{"TITLE", "", "Its name", Count::kOne},
                    {"-o,--output", "FILE", "Where to, or - for standard output", Count::kOne},
                    {"--track", "NUMBER", "Another track than the main one"},
                    {"--poster", "", "Its poster instead, as JPEG"},
                    {"--thumbnails", "", "Its sheet of thumbnails instead, as JPEG"},
                    {"--subtitle", "N|LANGUAGE", "Those text subtitles instead, as WebVTT"},
                    {"--force", "", "Overwrite any file, and not only an earlier transport stream"},
                    array_option()},
        .run = title_export};
}

}  // namespace sbvs::vsctl
