// SPDX-License-Identifier: GPL-2.0
#include "ops/array/limit_recovery.hpp"

#include "ops/boot_config.hpp"
#include "ops/machine/recovery_limit.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

void limit_drive(Host& host, const Drive& drive, std::chrono::milliseconds wanted) {
    const auto port = host.open_passthrough(drive.path);
    const RecoveryLimit found = read_recovery_limit(*port, drive.commands);
    if (!found.changeable || found.time == wanted ||
        set_recovery_limit(*port, drive.commands, wanted)) {
        return;
    }
    if (wanted >= kUsualRecoveryLimit ||
        !set_recovery_limit(*port, drive.commands, kUsualRecoveryLimit)) {
        throw Failed("it refuses a limit of {}", format_span(wanted));
    }
}

}  // namespace

std::optional<std::chrono::milliseconds> wanted_recovery_limit(const Host& host) {
    if (!host.files().exists(kBootConfigPath)) {
        return BootConfig{}.recovery_limit;
    }
    const auto document = host.files().bytes(kBootConfigPath);
    if (!document) {
        throw Failed("cannot read {}", kBootConfigPath);
    }
    return parse_boot_config(*document, kBootConfigPath).recovery_limit;
}

void limit_error_recovery(const Context& context, const std::vector<dev_t>& members) {
    Host& host = context.host();
    for (const dev_t member : members) {
        for (const Drive& drive : drives_beneath(host.files(), member)) {
            // What else a drive holds may have no other copy, and is not ours to give up on.
            if (drive.commands == CommandSet::kNone || drive.shared) {
                continue;
            }
            try {
                if (const auto wanted = wanted_recovery_limit(host)) {
                    limit_drive(host, drive, *wanted);
                }
            } catch (const Error& error) {
                context.observer().warning(fmt::format(
                    "the error recovery of {} is not limited: {}", drive.path, error.what()));
            }
        }
    }
}

}  // namespace sbvs::ops
