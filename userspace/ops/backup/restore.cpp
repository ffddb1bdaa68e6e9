// SPDX-License-Identifier: GPL-2.0
// Loads the titles of a backup onto an array of any shape.
#include <algorithm>

#include "catalog/read/stripe.hpp"
#include "ops/backup/settings.hpp"
#include "ops/title/loading.hpp"
#include "ops/title/writing_sink.hpp"
#include "util/advice.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

struct BackedUpTitle {
    fs::path folder;
    ingest::SavedTitle saved;
    bool removed = false;

    // Of several versions of a title, the greatest is restored.
    auto rank() const { return std::pair(!removed, saved.added); }
};

// With the saved redundancy if any layout allows that, and otherwise with the most that fits.
std::pair<catalog::Layout, catalog::Redundancy> choose_shape(const Loading& loading,
                                                             const Restore& request,
                                                             const ingest::SavedTitle& saved) {
    std::vector layouts{request.layout ? *request.layout : catalog::parse_layout(saved.layout)};
    if (!request.layout) {
        layouts.push_back({layouts[0].run, layouts[0].width});
        layouts.emplace_back();
    }
    const auto most =
        request.redundancy ? *request.redundancy : catalog::parse_redundancy(saved.redundancy);
    for (auto redundancy = most;;
         redundancy = catalog::Redundancy(static_cast<int>(redundancy) - 1)) {
        std::optional<std::string> why;
        for (const catalog::Layout& layout : layouts) {
            why = failure_of(
                [&] { check_fit(loading.index(), loading.disks(), layout, redundancy); }, {});
            if (!why) {
                return {layout, redundancy};
            }
        }
        if (request.redundancy || redundancy == catalog::Redundancy::kNone) {
            throw Conflict("{}", why.value());
        }
    }
}

// Parity covers groups of up to four blocks, on different disks.
std::uint64_t with_guards(std::uint64_t bytes, catalog::Redundancy redundancy, std::size_t disks) {
    const std::size_t guards = catalog::bearable_losses(redundancy);
    const std::size_t group =
        is_parity(redundancy) ? std::min<std::size_t>(disks - guards, SBVS_MAX_GROUP_BLOCKS) : 1;
    return bytes + bytes * guards / group;
}

// What is left of a damaged title's extras is at least as new as the backup's.
void keep_extras(format::Extras& restored, const format::Extras& left) {
    const auto keep = [&](auto part) {
        restored.*part = left.*part == format::Extras().*part ? restored.*part : left.*part;
    };
    keep(&format::Extras::description);
    keep(&format::Extras::poster);
    keep(&format::Extras::thumbnails);
    keep(&format::Extras::subtitles);
}

class RestoreRun {
public:
    RestoreRun(const Context& context, const Restore& request, const ForEach<TitleOutcome>& report)
        : context_(context),
          request_(request),
          report_(report),
          backup_(context, request.folder, BackupFolder::Use::kRead),
          loading_(
              context, find_array(context, request.array),
              [this](const std::string& title, const Error& error) { fail(title, error.what()); }),
          space_{.free = loading_.free_bytes()} {}

    RestoreSpace run() {
        if (!fs::exists(backup_.manifest_path())) {
            throw NotFound("{} is not a backup, as it has no backup.json",
                           quote(backup_.root().string()));
        }
        const ingest::Manifest manifest = backup_.read_manifest();
        const std::vector<BackedUpTitle> titles = choose_titles();
        if (request_.titles.empty()) {
            restore_array_settings(context_, request_, loading_.array(), loading_.index(),
                                   manifest);
            restore_server_settings(context_, request_, backup_, manifest);
        }
        survey_array();
        for (const BackedUpTitle& title : titles) {
            context_.throw_if_cancelled();
            if (const auto why =
                    failure_of([&] { report_(restore_one(title)); }, {ErrorKind::kCancelled})) {
                fail(title.saved.name, *why);
            }
            loading_.commit_if_due();
            pin_if_committed();
        }
        loading_.save();
        pin_if_committed();
        return space_;
    }

private:
    void fail(const std::string& name, const std::string& why) {
        std::erase(to_pin_, name);
        report_({TitleOutcome::Kind::kFailed, name, 0, why});
    }

    std::map<std::string, BackedUpTitle> read_titles() {
        std::map<std::string, BackedUpTitle> titles;
        const auto folders = backup_.title_folders();
        for (std::size_t done = 0; done < folders.size(); ++done) {
            context_.progress("Reading the backup", done, folders.size());
            BackedUpTitle title{.folder = folders[done].first};
            title.removed = fs::exists(title.folder / kRemovedMark);
            if (title.removed && request_.titles.empty()) {
                continue;
            }
            const auto why = failure_of([&] { title.saved = backup_.read_title(title.folder); },
                                        {ErrorKind::kCancelled});
            const auto rival = titles.find(title.saved.name);
            if (why && request_.titles.empty()) {
                fail(title.folder.filename(), *why);
            } else if (why) {
                context_.observer().warning(*why);
            } else if (rival == titles.end() || rival->second.rank() < title.rank()) {
                titles[title.saved.name] = title;
            }
        }
        return titles;
    }

    std::vector<BackedUpTitle> choose_titles() {
        std::map<std::string, BackedUpTitle> titles = read_titles();
        std::vector<BackedUpTitle> chosen;
        catalog::TitleNames names;
        for (auto& [name, title] : titles) {
            names.add(name);
            if (request_.titles.empty()) {
                chosen.push_back(std::move(title));
            }
        }
        for (const std::string& wanted : request_.titles) {
            const auto name = names.find(wanted);
            if (!name) {
                throw NotFound("the backup has no title {}", quote(wanted));
            }
            if (auto title = titles.extract(*name)) {
                chosen.push_back(std::move(title.mapped()));
            }
        }
        return chosen;
    }

    void survey_array() {
        auto descriptions = loading_.descriptions();
        for (const auto& [name, entry] : loading_.index().titles) {
            if (!is_retired(name)) {
                present_[first_stamp_of(entry, descriptions[name])] = name;
            }
        }
        for (const kernel::Title& title : playable_titles(context_)) {
            playable_.insert(title.stamp);
        }
    }

    // What to do, and under which name. The array's own name for the title is the newer one.
    TitleOutcome decide(const ingest::SavedTitle& saved) const {
        using enum TitleOutcome::Kind;
        const auto same = present_.find(saved.stamp);
        if (same != present_.end() && !replaced_.contains(same->second)) {
            const catalog::Title& entry = loading_.index().titles.at(same->second);
            if (request_.replace && !request_.titles.empty()) {
                return {kReplaced, same->second};
            }
            const bool whole = entry.lost_blocks == 0 && playable_.contains(entry.stamp);
            return {whole ? kUnchanged : kRepaired, same->second};
        }
        const std::optional<std::string> other = loading_.find(saved.name);
        if (other && !request_.replace) {
            throw Conflict("the array has another title {}; {} puts the backup's in its place",
                           quote(*other), option("replace"));
        }
        return {other ? kReplaced : kCopied, other.value_or(saved.name)};
    }

    TitleOutcome restore_one(const BackedUpTitle& title) {
        const ingest::SavedTitle& saved = title.saved;
        TitleOutcome outcome = decide(saved);
        if (outcome.kind == TitleOutcome::Kind::kUnchanged) {
            return outcome;
        }
        for (const auto& [role, file] : saved.files) {
            if (!is_in_place(title.folder, file)) {
                throw Damaged("{} is missing, or has changed since it was backed up",
                              quote((title.folder / file.name).string()));
            }
            outcome.bytes += file.size;
        }
        const auto [layout, redundancy] = choose_shape(loading_, request_, saved);
        if ((!request_.layout && format_layout(layout) != saved.layout) ||
            (!request_.redundancy && format_redundancy(redundancy) != saved.redundancy)) {
            context_.observer().warning(fmt::format(
                "title {} had layout {} and redundancy {}, which do not fit; it gets {} and {}",
                quote(saved.name), saved.layout, saved.redundancy, format_layout(layout),
                format_redundancy(redundancy)));
        }
        space_.needed += with_guards(outcome.bytes, redundancy, loading_.index().members.size());
        if (!request_.dry_run) {
            load(title, outcome,
                 {outcome.name, layout, redundancy, outcome.kind != TitleOutcome::Kind::kCopied,
                  saved.stamp, saved.added});
        }
        return outcome;
    }

    void load(const BackedUpTitle& title, const TitleOutcome& outcome,
              const catalog::NewTitle& as) {
        loading_.add(as, [&](catalog::TitleWriter& writer) {
            WritingSink sink(context_, writer);
            auto [made, extras] = backup_.sandbox().restore_title(
                {title.folder, title.saved, writer.cycle(), writer.stamp()}, sink);
            if (outcome.kind == TitleOutcome::Kind::kRepaired) {
                keep_extras(extras, loading_.extras(as.name));
            }
            return MadeTitle{std::move(made), std::move(extras)};
        });
        if (as.replace) {
            replaced_.insert(as.name);
        }
        if (title.saved.pinned) {
            to_pin_.push_back(as.name);
        }
    }

    void pin_if_committed() {
        if (!loading_.is_committed()) {
            return;
        }
        for (const std::string& name : std::exchange(to_pin_, {})) {
            const TitleName title{name, format_uuid(loading_.array().uuid)};
            if (const auto why =
                    failure_of([&] { pin_title(context_, title); }, {ErrorKind::kCancelled})) {
                context_.observer().warning(*why);
            }
        }
    }

    const Context& context_;
    const Restore& request_;
    const ForEach<TitleOutcome>& report_;
    BackupFolder backup_;
    Loading loading_;
    RestoreSpace space_;
    std::map<std::uint64_t, std::string> present_;  // the array's titles, by their first stamps
    std::set<std::string> replaced_;                // those of them that are gone since
    std::set<std::uint64_t> playable_;
    std::vector<std::string> to_pin_;
};

}  // namespace

RestoreSpace restore(const Context& context, const Restore& request,
                     const ForEach<TitleOutcome>& report) {
    return RestoreRun(context, request, report).run();
}

}  // namespace sbvs::ops
