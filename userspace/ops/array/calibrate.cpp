// SPDX-License-Identifier: GPL-2.0
// Times a running array's disks, in the time that its streams leave.
#include "ops/array/calibrate.hpp"

#include <sys/sysmacros.h>

#include "catalog/disk/shared_bus.hpp"
#include "ops/array.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// So many reads in a row that cannot be timed mean that the disk has no time to spare.
constexpr int kMostDisturbedReads = 200;

class ArrayTimer {
public:
    ArrayTimer(const Context& context, const kernel::Array& array);

    void time_each();
    void time_together(catalog::Effort effort);
    // Returns the figures of all members.
    std::vector<catalog::Calibration> store();

private:
    catalog::TimedRead reads_of(std::uint16_t member);

    const Context& context_;
    RunningArray array_;
    std::unique_ptr<kernel::Device> device_;
    // Of the members that work.
    std::vector<Uuid> members_;
    std::vector<catalog::TimedDisk> disks_;
};

ArrayTimer::ArrayTimer(const Context& context, const kernel::Array& array)
    : context_(context), array_(context, array), device_(context.host().open_device()) {
    const catalog::Catalog catalog = array_.read_catalog();
    const auto& members = catalog.index().members;
    for (std::size_t i = 0; i < std::min(members.size(), array.disks.size()); ++i) {
        if (!array.disks[i].lost()) {
            members_.push_back(members[i].uuid);
            disks_.push_back({members[i].size, reads_of(i), members[i].calibration});
        }
    }
}

catalog::TimedRead ArrayTimer::reads_of(std::uint16_t member) {
    return [this, member, last = -1, disturbed = 0](std::uint64_t offset,
                                                    std::uint64_t size) mutable {
        context_.throw_if_cancelled();
        const kernel::ReadTime read = device_->time_read(array_.live().uuid, member, offset, size);
        disturbed = std::exchange(last, read.disturbances) == read.disturbances ? 0 : disturbed + 1;
        if (disturbed == kMostDisturbedReads) {
            throw SystemError(EBUSY, fmt::format("{} is too busy to be timed; try again when no "
                                                 "title is being loaded, or with fewer streams",
                                                 array_.live().disks[member].name));
        }
        return disturbed > 0 ? std::nullopt : std::optional(read.time);
    };
}

void ArrayTimer::time_each() {
    for (std::size_t i = 0; i < disks_.size(); ++i) {
        context_.progress("Timing the disks", i, disks_.size());
        disks_[i].calibration =
            catalog::calibrate(disks_[i].size, disks_[i].read, catalog::Effort::kFull);
    }
}

void ArrayTimer::time_together(catalog::Effort effort) {
    catalog::calibrate_together(disks_, effort, [] {});
}

// A member that was replaced meanwhile has another UUID, and keeps its own figures.
std::vector<catalog::Calibration> ArrayTimer::store() {
    std::vector<catalog::Calibration> all;
    array_.with_lock([&](catalog::Catalog& catalog) {
        catalog::Index index = catalog.index();
        for (std::size_t i = 0; i < members_.size(); ++i) {
            if (const auto number = index.number_of(members_[i])) {
                index.members[*number].calibration = disks_[i].calibration;
            }
        }
        std::vector<kernel::DiskSpec> specs;
        for (const catalog::Member& member : index.members) {
            all.push_back(member.calibration);
            specs.push_back(disk_spec(0, member.calibration));
            specs.back().missing_size = member.size;
        }
        context_.commit();
        if (index != catalog.index()) {
            catalog.commit(std::move(index));
        }
        try {
            context_.control().calibrate(array_.live().uuid, specs);
        } catch (const SystemError& error) {
            if (error.code() != EBUSY) {
                throw;
            }
            context_.observer().warning(
                fmt::format("{}, so the figures are stored but not yet used; they will be when the "
                            "array next starts, or after {} with fewer streams",
                            error.what(), operation("array calibrate")));
        }
    });
    return all;
}

}  // namespace

Recalibration calibrate_array(const Context& context, const ArrayName& name) {
    Recalibration result{.before = find_array(context, name)};
    ArrayTimer timer(context, result.before);
    timer.time_each();
    timer.time_together(catalog::Effort::kFull);
    result.after = timer.store();
    return result;
}

void calibrate_with_newcomer(const Context& context, const Uuid& array) {
    try {
        if (const auto live = find_running(context, array)) {
            ArrayTimer timer(context, *live);
            timer.time_together(catalog::Effort::kShort);
            timer.store();
        }
    } catch (const Error& error) {
        context.observer().warning(fmt::format("the disks were not timed together ({}); use {}",
                                               error.what(), operation("array calibrate")));
    }
}

}  // namespace sbvs::ops
