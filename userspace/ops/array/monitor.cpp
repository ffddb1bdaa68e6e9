// SPDX-License-Identifier: GPL-2.0
// Looks after the running arrays: takes back disks that return, rebuilds onto spares, and checks
// each title when its time has come or a stream has missed one of its blocks.
#include <sys/file.h>

#include <algorithm>
#include <set>

#include "ops/array/activate.hpp"
#include "ops/array/rejoin.hpp"
#include "ops/array/running_array.hpp"
#include "ops/array/spare.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

using MonitorClock = std::chrono::steady_clock;

// Nothing tells the monitor that a disk has been attached, so it looks while one is wanted.
constexpr std::chrono::seconds kDiskSearchInterval{5};
// Seldom, so that idle disks can sleep.
constexpr std::chrono::hours kDueTitleSearchInterval{24};
// An overloaded stream misses blocks too, which must not have its title checked over and over.
constexpr std::chrono::hours kLeastCheckInterval{24};
constexpr std::chrono::minutes kFailedSpareRest{1};

// Thrown through a rebuild that is no longer needed.
struct DiskIsBack {};

// Passes an operation's reports on, and calls `poll` as it makes progress.
class PollingObserver : public Observer {
public:
    PollingObserver(Observer& outer, std::function<void()> poll)
        : outer_(outer), poll_(std::move(poll)) {}

    void progress(const std::string& /*stage*/, std::uint64_t /*done*/,
                  std::uint64_t /*total*/) override {
        poll_();
    }
    void note(const std::string& text) override { outer_.note(text); }
    void warning(const std::string& text) override { outer_.warning(text); }

private:
    Observer& outer_;
    std::function<void()> poll_;
};

bool has_only_bare_titles(const catalog::Index& index, std::size_t member) {
    std::set<catalog::Redundancy> kinds;
    for (const auto& [name, title] : index.titles) {
        if ((catalog::disks_of(title.footprint) & catalog::disk_bit(member)) != 0) {
            kinds.insert(title.redundancy);
        }
    }
    return kinds == std::set{catalog::Redundancy::kNone};
}

class ArrayMonitor {
public:
    explicit ArrayMonitor(const Context& context)
        : context_(context), events_(context.host().open_events()) {}

    void run() {
        context_.observer().note("Monitoring the arrays");
        while (!context_.stop_requested()) {
            restore_disks_if_due();
            if (MonitorClock::now() >= checks_due_) {
                checks_due_ = MonitorClock::now() + kDueTitleSearchInterval;
                const std::set<TitleKey> suspects = std::exchange(suspects_, {});
                for (const kernel::Array& array : find_arrays(context_)) {
                    attempt(array, [&] { check_titles(array, suspects); });
                }
            }
            const auto due = std::min(disks_due_, checks_due_);
            context_.wait_readable(events_->fd(), std::chrono::ceil<std::chrono::milliseconds>(
                                                      std::max(due - MonitorClock::now(), {})));
        }
    }

private:
    using TitleKey = std::pair<Uuid, std::string>;

    void read_events() {
        for (const kernel::Event& event : events_->read()) {
            using enum kernel::EventType;
            if (event.type == kBlockMissed && event.array && event.title && !event.replaced) {
                suspect(*event.array, *event.title);
            }
            if (event.type == kDiskReturned && event.array) {
                unsettled_.insert(*event.array);
            }
            if (event.type == kStreamEnded && event.array && event.replaced) {
                unsettled_.insert(*event.array);
                disks_due_ = {};
            }
            if (event.type == kDiskFailed || event.type == kDiskReplaced ||
                event.type == kDiskReturned || event.type == kArrayStarted || event.type == kLost) {
                disks_due_ = checks_due_ = {};
            }
        }
    }

    void suspect(const Uuid& array, const std::string& title) {
        std::erase_if(suspected_, [](const auto& entry) {
            return MonitorClock::now() >= entry.second + kLeastCheckInterval;
        });
        if (suspected_.try_emplace({array, title}, MonitorClock::now()).second) {
            suspects_.insert({array, title});
            checks_due_ = {};
        }
    }

    void restore_disks_if_due() {
        read_events();
        if (MonitorClock::now() < disks_due_) {
            return;
        }
        bool degraded = false;
        for (const kernel::Array& array : find_arrays(context_)) {
            if (unsettled_.erase(array.uuid) > 0) {
                // Taking the lock gives a disk the commits that it has missed, and frees a replaced
                // title whose last stream has ended.
                attempt(array, [&] { RunningArray(context_, array).with_lock([](auto&) {}); });
            }
            if (array.lost_members().empty()) {
                warned_.erase(array.uuid);
            } else {
                degraded = true;
                attempt(array, [&] { restore_disks(array); });
            }
        }
        disks_due_ =
            degraded ? MonitorClock::now() + kDiskSearchInterval : MonitorClock::time_point::max();
    }

    // One array's trouble must not end the care of the others.
    bool attempt(const kernel::Array& array, const std::function<void()>& work) {
        try {
            work();
            return true;
        } catch (const Error& error) {
            context_.throw_if_cancelled();
            warn_once(array, error.what());
            return false;
        }
    }

    void warn_once(const kernel::Array& array, const std::string& text) {
        if (warned_[array.uuid].insert(text).second) {
            context_.observer().warning(text);
        }
    }

    kernel::Array refreshed(const kernel::Array& array) const {
        return find_array(context_, format_uuid(array.uuid));
    }

    catalog::Index read_index_of(const kernel::Array& array) const {
        return RunningArray(context_, array).read_catalog().index();
    }

    // One disk at a time; the event of its replacement brings the monitor back for the next.
    void restore_disks(const kernel::Array& array) {
        const std::vector<std::size_t> lost = array.lost_members();
        const catalog::Index index =
            lost.size() < array.disks.size() ? read_index_of(array) : catalog::Index();
        if (take_back(array, index)) {
            return;
        }
        if (lost.size() > expected_losses(index) || lost.size() == array.disks.size()) {
            throw Conflict(
                "array {} lacks {}, which is more than a spare can make up for; check their cables",
                quote(array.name), count_of(lost.size(), "disk"));
        }
        for (const std::size_t member : lost) {
            if (!device_of(array.disks[member]) && has_only_bare_titles(index, member)) {
                warn_once(array, fmt::format("array {} lacks disk {}, and no spare can restore its "
                                             "titles, as they have no redundancy",
                                             quote(array.name), member));
                continue;
            }
            if (use_a_spare(array, index, member)) {
                return;
            }
            warn_once(array, fmt::format("array {} lacks disk {}, and has no spare to replace it",
                                         quote(array.name), member));
        }
    }

    bool take_back(const kernel::Array& array, const catalog::Index& index) {
        std::set<std::string> serials;
        for (std::size_t member = 0; member < array.disks.size(); ++member) {
            if (!device_of(array.disks[member])) {
                serials.insert(member < index.members.size() ? index.members[member].serial : "");
            }
        }
        PollingObserver observer(context_.observer(), [] {});
        std::vector<std::string> paths;
        attempt(array, [&] {
            paths = rejoin_disks(context_.with(observer), array,
                                 examine_free_disks(context_, array.uuid, serials));
        });
        for (const std::string& path : paths) {
            context_.observer().note(
                fmt::format("{} is back in array {}", path, quote(array.name)));
        }
        return !paths.empty();
    }

    bool use_a_spare(const kernel::Array& array, const catalog::Index& index, std::size_t member) {
        for (const SpareReport& one : locate_spares(context_, index)) {
            MonitorClock::time_point& rested = spares_rested_[one.spare.uuid];
            if (!one.path || one.spare.size < index.members.at(member).size ||
                MonitorClock::now() < rested) {
                continue;
            }
            if (attempt(array, [&] { rebuild_onto(array, index, member, one); })) {
                return true;
            }
            rested = MonitorClock::now() + kFailedSpareRest;
        }
        return false;
    }

    void rebuild_onto(const kernel::Array& array, const catalog::Index& index, std::size_t member,
                      const SpareReport& spare) {
        const std::string path = spare.path.value_or("");
        Observer& outer = context_.observer();
        const std::string disk = fmt::format("disk {} of array {}", member, quote(array.name));
        outer.note(fmt::format("Rebuilding {} onto the spare {}", disk, path));
        MonitorClock::time_point search_due;
        PollingObserver observer(outer, [&] {
            if (MonitorClock::now() < search_due) {
                return;
            }
            take_back(refreshed(array), index);
            if (!refreshed(array).disks.at(member).lost()) {
                throw DiskIsBack();
            }
            search_due = MonitorClock::now() + kDiskSearchInterval;
        });
        try {
            replace_disk(context_.with(observer), {format_uuid(array.uuid), std::to_string(member),
                                                   path, false, spare.spare.uuid});
            outer.note(fmt::format("Replaced {} with {}", disk, path));
        } catch (const DiskIsBack&) {
            outer.note(fmt::format("Disk {} works again, so {} stays a spare", member, path));
        }
    }

    // With a disk absent, the others' spare time is better kept for a rebuild.
    void check_titles(const kernel::Array& array, const std::set<TitleKey>& suspects) {
        if (!array.lost_members().empty()) {
            return;
        }
        const catalog::Index index = read_index_of(array);
        const std::chrono::days interval = index.settings.check_interval;
        const auto checked_by = catalog::seconds_now() - interval;
        const auto is_due = [&](const std::string& name, const catalog::Title& title) {
            return (interval.count() > 0 && std::max(title.checked, title.added) <= checked_by) ||
                   (title.lost_blocks == 0 && suspects.contains({array.uuid, name}));
        };
        if (std::ranges::any_of(index.titles,
                                [&](auto& one) { return is_due(one.first, one.second); })) {
            // A check takes hours, which a failed disk must not wait for.
            PollingObserver observer(context_.observer(), [&] { restore_disks_if_due(); });
            report(check_array(context_.with(observer), format_uuid(array.uuid), is_due));
        }
    }

    void report(const CheckedArray& checked) const {
        context_.observer().note(
            fmt::format("Checked {} of array {}: {}", count_of(checked.scrub.nr_titles, "title"),
                        quote(checked.array), count_of(checked.scrub.repairs, "repair")));
        for (const auto& [title, fault] : checked.scrub.damaged) {
            context_.observer().warning(
                fmt::format("title {} is damaged: {}; load it again", quote(title), fault));
        }
    }

    Context context_;
    std::unique_ptr<kernel::Events> events_;
    MonitorClock::time_point disks_due_;
    MonitorClock::time_point checks_due_;
    std::set<Uuid> unsettled_;     // the arrays whose catalogs are to be opened
    std::set<TitleKey> suspects_;  // those of suspected_ that are yet to be checked
    std::map<TitleKey, MonitorClock::time_point> suspected_;
    std::map<Uuid, std::set<std::string>> warned_;            // by array
    std::map<Uuid, MonitorClock::time_point> spares_rested_;  // when each may be tried again
};

}  // namespace

// A monitor shows itself by a shared lock on /dev/sbvs.
bool is_monitored(const Context& context) {
    return flock(context.host().open_device()->fd(), LOCK_EX | LOCK_NB) < 0;
}

void monitor_arrays(const Context& context) {
    const auto device = context.host().open_device();
    // Without leases a check would keep the catalog locked, also against the monitor's own rebuild.
    if (!device->has_leases()) {
        throw Unsupported("the loaded module is too old to be monitored; restart the service sbvs");
    }
    flock(device->fd(), LOCK_SH | LOCK_NB);
    ArrayMonitor(context).run();
}

}  // namespace sbvs::ops
