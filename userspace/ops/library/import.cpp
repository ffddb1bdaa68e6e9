// SPDX-License-Identifier: GPL-2.0
#include "ops/import.hpp"

#include <algorithm>
#include <bit>

#include "catalog/read/stripe.hpp"
#include "ops/library/file_loader.hpp"
#include "ops/library/import_plan.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

// What a title takes beyond its file's size, for a dry run.
constexpr double kPacketOverhead = 1.05;
constexpr double kOverheadPerSecond = 9'000;  // the clock, the tables, and each frame's stuffing
constexpr double kTrickShare = 0.25;
constexpr double kEncodedTrickShare = 0.55;
// The details and the pictures, each stored three times. A small file has small pictures.
constexpr double kLeastExtras = 64 << 10;
constexpr double kMostExtras = 2 << 20;

// Says which file a warning or the progress is of.
class FileObserver : public Observer {
public:
    FileObserver(Observer& outer, std::string name, std::size_t number, std::size_t count)
        : outer_(outer), name_(std::move(name)), place_(fmt::format("{} of {}", number, count)) {}

    void progress(const std::string&, std::uint64_t done, std::uint64_t total) override {
        outer_.progress(fmt::format("{}: {}", place_, shorten(name_, kShownWidth)), done, total);
    }
    void note(const std::string& text) override { outer_.note(text); }
    void warning(const std::string& text) override {
        outer_.warning(fmt::format("{}: {}", quote(name_), text));
    }

private:
    static constexpr std::size_t kShownWidth = 28;

    Observer& outer_;
    std::string name_;
    std::string place_;
};

class Importer {
public:
    Importer(const Context& context, const ImportLibrary& request,
             const ForEach<ImportedFile>& on_file)
        : context_(context),
          request_(request),
          on_file_(on_file),
          sandbox_(context),
          loading_(context, find_array(context, request.each.title.array),
                   std::bind_front(&Importer::refuse, this)) {}

    ImportReport run() {
        const AddTitle& each = request_.each;
        catalog::check_fit(loading_.index(), loading_.disks(), each.layout, redundancy());
        const Library library = scan_library(context_, request_.folder);
        if (library.files.empty() && library.unreadable.empty()) {
            throw BadInput("{} has no video or audio files", quote(request_.folder));
        }
        report_ = {.extras = library.extras, .free_bytes = loading_.free_bytes()};
        for (const auto& [path, why] : library.unreadable) {
            record({.path = path, .action = ImportAction::kFail, .error = why});
        }
        const std::vector<ImportStep> steps = plan(library);
        try {
            for (std::size_t i = 0; i < steps.size(); i++) {
                FileObserver observer(context_.observer(), steps[i].name, i + 1, steps.size());
                record(take_step(context_.with(observer), steps[i], library.files[i]));
                loading_.commit_if_due();
            }
        } catch (const Cancelled&) {
            loading_.save();
            throw;
        }
        loading_.commit();
        report_.fits = !request_.dry_run || most_needed_ <= report_.free_bytes;
        return std::move(report_);
    }

private:
    catalog::Redundancy redundancy() const {
        return request_.each.redundancy.value_or(loading_.index().settings.redundancy);
    }

    std::vector<ImportStep> plan(const Library& library) const {
        auto descriptions = loading_.descriptions();
        std::vector<KnownTitle> titles;
        for (const auto& [name, title] : loading_.index().titles) {
            if (loading_.find(name) == name) {
                titles.push_back({name, descriptions[name].origin, title.lost_blocks > 0});
            }
        }
        std::vector<FoundFile> files;
        files.reserve(library.files.size());
        for (const LibraryFile& file : library.files) {
            files.push_back(
                {file.naming.name, origin_of(media_of(request_.each.media, file), file.sidecars)});
        }
        return plan_import(titles, files, request_.each.replace);
    }

    ImportedFile take_step(const Context& context, const ImportStep& step,
                           const LibraryFile& file) {
        const AddTitle& each = request_.each;
        const ingest::Options media = media_of(each.media, file);
        const bool replaces = step.action == ImportAction::kReplace;
        const bool loads = replaces || step.action == ImportAction::kAdd;
        ImportedFile result{file.path, step.name, step.action};
        try {
            context.throw_if_cancelled();
            if (loads && request_.dry_run) {
                std::ranges::for_each(file.sidecars.notes,
                                      std::bind_front(&Observer::warning, &context.observer()));
                result.disk_bytes = rehearse(context, step, media);
            } else if (loads) {
                result.disk_bytes =
                    load_file(context, sandbox_, loading_,
                              {step.name, each.layout, each.redundancy, replaces}, media, file)
                        .disk_bytes;
            } else if (step.action == ImportAction::kUpdate && !request_.dry_run) {
                reload_sidecars(context, sandbox_, loading_, step.name, media, file);
            } else if (step.action == ImportAction::kSkip) {
                result.error = fmt::format(
                    "the array has a title of that name from elsewhere; {} loads this file instead",
                    option("replace"));
            }
        } catch (const Error& error) {
            context.throw_if_cancelled();
            result.action = ImportAction::kFail;
            result.error = error.what();
        }
        return result;
    }

    // A title's old version is freed only once the new one is whole.
    std::uint64_t rehearse(const Context& context, const ImportStep& step,
                           const ingest::Options& media) {
        ObservingSink sink(context);
        const std::uint64_t size = estimate_size(media, sandbox_.probe(media, sink));
        most_needed_ = std::max<std::int64_t>(most_needed_, growth_ += size);
        if (step.action == ImportAction::kReplace) {
            growth_ -= catalog::total_size(loading_.index().titles.at(step.name).footprint);
        }
        return size;
    }

    std::uint64_t estimate_size(const ingest::Options& media,
                                std::chrono::microseconds duration) const {
        const double seconds = to_seconds(duration);
        const double padding = SBVS_ALIGN / 2.0 * seconds / to_seconds(loading_.cycle());
        const double file = std::filesystem::file_size(media.path);
        double size = file * kPacketOverhead + kOverheadPerSecond * seconds + padding;
        for (const ingest::Rendition& rendition : media.renditions) {
            size += std::get<ingest::RenditionRate>(rendition).bits_per_second / 8.0 * seconds +
                    padding;
        }
        if (media.trick != ingest::Trick::kNone) {
            size *=
                1 + (media.trick == ingest::Trick::kKeyFrames ? kTrickShare : kEncodedTrickShare);
        }
        const std::uint64_t subset = request_.each.layout.subset;
        const double disks = subset != 0 ? std::popcount(subset) : loading_.index().members.size();
        const double guards = catalog::bearable_losses(redundancy());
        const double group = catalog::is_parity(redundancy())
                                 ? std::min<double>(disks - guards, SBVS_MAX_GROUP_BLOCKS)
                                 : 1;
        return size * (1 + guards / group) + std::clamp(file / 8, kLeastExtras, kMostExtras);
    }

    void record(ImportedFile file) {
        report_.disk_bytes += file.disk_bytes;
        on_file_(report_.files.emplace_back(std::move(file)));
    }

    void refuse(const std::string& title, const Error& error) {
        const auto file = std::ranges::find(report_.files.rbegin(), report_.files.rend(), title,
                                            &ImportedFile::name);
        if (file != report_.files.rend()) {
            report_.disk_bytes -= file->disk_bytes;
            on_file_(*file = {file->path, title, ImportAction::kFail, 0, error.what()});
        }
    }

    const Context& context_;
    const ImportLibrary& request_;
    const ForEach<ImportedFile>& on_file_;
    Sandbox sandbox_;
    Loading loading_;
    ImportReport report_;
    std::int64_t growth_ = 0;  // in a dry run
    std::uint64_t most_needed_ = 0;
};

}  // namespace

std::size_t ImportReport::count(ImportAction action) const {
    return std::ranges::count(files, action, &ImportedFile::action);
}

ImportReport import_library(const Context& context, const ImportLibrary& request,
                            const ForEach<ImportedFile>& on_file) {
    for (const ingest::Rendition& rendition : request.each.media.renditions) {
        if (std::holds_alternative<ingest::RenditionFile>(rendition)) {
            throw UsageError("an import's {} must be a rate, such as 800k", option("rendition"));
        }
    }
    return Importer(context, request, on_file).run();
}

std::string_view name_of(ImportAction action) {
    constexpr std::array kNames{"added", "replaced", "updated", "unchanged", "skipped", "failed"};
    return kNames.at(static_cast<std::size_t>(action));
}

}  // namespace sbvs::ops
