// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/remember.hpp"

#include <cstdlib>
#include <functional>

#include "util/text.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using settings::Store;

constexpr std::string_view kNotRemembered = "the change will not outlive a reboot";

const char* chosen_directory() {
    return secure_getenv("SBVS_STATE_DIRECTORY");
}

std::optional<Store> open_store() {
    return Store::open(chosen_directory() != nullptr ? chosen_directory() : "/var/lib/sbvs");
}

void or_warn(std::string_view consequence, const std::function<void()>& work) {
    try {
        work();
    } catch (const std::runtime_error& error) {
        warn(fmt::format("{}: {}", consequence, error.what()));
    }
}

void change_array(const Uuid& array, const std::function<void(settings::ArraySettings&)>& change) {
    or_warn(kNotRemembered, [&] {
        if (const auto store = open_store()) {
            settings::ArraySettings settings = store->array(array);
            change(settings);
            store->save(array, settings);
        }
    });
}

void change_net(const std::string& device, bool from_scratch,
                const std::function<void(settings::NetSettings&)>& change) {
    or_warn(kNotRemembered, [&] {
        if (const auto store = open_net_store()) {
            auto settings = from_scratch ? settings::NetSettings() : store->net(device);
            change(settings);
            store->save(device, settings);
        }
    });
}

settings::ArraySettings recall(const Uuid& array) {
    const auto store = open_store();
    return store ? store->array(array) : settings::ArraySettings();
}

template <typename T>
void update(std::optional<T>& value, const std::optional<T>& change) {
    value = change ? change : value;
}

}  // namespace

void remember_admission(kernel::Control& control, const Uuid& array) {
    change_array(array, [&](settings::ArraySettings& settings) {
        if (const auto running = find_running(control, array)) {
            const kernel::Admission& now = running->admission;
            settings.admission = {now.policy,  now.parameter,    now.look_ahead,
                                  now.delayed, now.keep_percent, now.shedding};
        }
    });
}

void remember_pin(const Uuid& array, const std::string& title, bool pinned) {
    change_array(array, [&](settings::ArraySettings& settings) {
        if (pinned) {
            settings.pins.insert(title);
        } else {
            settings.pins.erase(title);
        }
    });
}

void restore_admission(kernel::Control& control, const Uuid& array) {
    or_warn("admission has its default settings", [&] {
        if (const kernel::AdmissionChange admission = recall(array).admission; admission.policy) {
            control.set_admission(array, admission);
        }
    });
}

void restore_pins(kernel::Control& control, const Uuid& array) {
    or_warn("no title is pinned", [&] {
        for (const std::string& title : recall(array).pins) {
            or_warn(fmt::format("title {} is not pinned", quote(title)),
                    [&] { control.pin_title(array, title, true); });
        }
    });
}

void remember_ring(const std::string& device, const kernel::RingSettings& change,
                   bool from_scratch) {
    change_net(device, from_scratch, [&](settings::NetSettings& settings) {
        update(settings.ring.bits_per_second, change.bits_per_second);
        update(settings.ring.cycle_us, change.cycle_us);
        update(settings.ring.ordinary_percent, change.ordinary_percent);
        update(settings.ring.key, change.key);
    });
}

void remember_reservation(const std::string& device, const kernel::Reservation& reservation) {
    change_net(device, false, [&](settings::NetSettings& settings) {
        std::erase_if(settings.reservations, [&](const kernel::Reservation& old) {
            return old.selector.port == reservation.selector.port &&
                   old.selector.mark == reservation.selector.mark;
        });
        if (reservation.bits_per_second > 0) {
            settings.reservations.push_back(reservation);
        }
    });
}

bool forget_ring(const std::string& device) {
    bool forgot = false;
    or_warn(kNotRemembered, [&] {
        const auto store = open_net_store();
        forgot = store && store->forget(device);
    });
    return forgot;
}

// The boot restores only init's network namespace, where another's names mean other devices.
std::optional<Store> open_net_store() {
    std::error_code unknown;
    if (chosen_directory() == nullptr &&
        !std::filesystem::equivalent("/proc/self/ns/net", "/proc/1/ns/net", unknown) && !unknown) {
        return std::nullopt;
    }
    return open_store();
}

}  // namespace sbvs::vsctl
